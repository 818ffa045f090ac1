#!/usr/bin/env perl
# dist.pl tarball|gradescope: packs the tree for students, or for Gradescope. A handout may go into git too.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Archive    qw(write_tarball);
use Baton::Dropped    qw(instructors_files dropped_changes dropped_note);
use Baton::Handout    qw(is_handout plan_release graded_against public_lab_files finished_handout with_release with_manifest);
use Baton::HandoutRepo;
use Baton::Packing    qw(listed_files vouched_paths);
use Baton::Rubric     qw(read_rubric rubric_paths is_hidden_rubric);
use Baton::Settings   qw(setting number_setting output_dir);
use Baton::Text       qw(say_safely plain_text);
use Baton::Tree       qw(read_tree);
use Baton::Util       qw(root slurp spew);
use IO::Compress::Zip qw($ZipError);
use List::Util        qw(uniq);

my $WARNING           = 'INSTRUCTORS-ONLY.txt';
my $GRADESCOPE_BUDGET = 540;    # Gradescope allows 600 seconds by default

my $folder = output_dir();
my $ours   = read_tree( root() );
delete $ours->{$WARNING};

# Names the files that are not packed, or just their folder if none of it is.
sub mention_left_out {
    my ( $why, $packed, @paths ) = @_;
    my %is_used = map { my $path = $_; map { substr( $path, 0, $_ ) => 1 } 1 .. length $path } keys %{$packed};
    my @names   = uniq sort map {
        my $name = q{};
        for my $part ( split m{(?<=/)} ) { last if !$is_used{ $name .= $part } }
        $name;
    } grep { !$packed->{$_} } @paths;
    return @names ? say_safely("left out, $why: @names\n") : ();
}

# What a student hands in is all there is: losing a file of theirs would be the worse mistake.
sub students_tree {
    say_safely("WARNING: $_\n") for dropped_note( dropped_changes( $ours, instructors_files($ours) ) );
    return $ours;
}

# Whoever names a lab, or nearly spells HANDOUT, wants a handout.
sub instructors_tree {
    my ($slip) = grep { /\A(?:labs?|solved|hand_?outs?|handout_repo)\z/i && length $ENV{$_} } sort keys %ENV;
    die "$slip was given without HANDOUT=1, so this would pack every answer. For students, give\n"
        . "HANDOUT=1 LAB=...; for your own copy, plain make dist\n"
        if $slip;
    my $files = listed_files( $ours, own => 1 );
    mention_left_out( 'as not in tools/grade/packing.txt', $files, keys %{$ours} );
    say_safely("NOT FOR STUDENTS: this has every lab's answer. make dist HANDOUT=1 makes a handout.\n");
    $files->{$WARNING} = { bytes => "This copy of Baton has every lab's answer. For students, run: make dist HANDOUT=1\n" };
    return with_manifest( $files, scalar vouched_paths($ours) );
}

# Students could not grade with such a rubric, and would read the hidden test's line.
sub refuse_public_mention_of_hidden {
    for my $path ( sort keys %{$ours} ) {
        my ( $lab, $program ) = $path =~ m{\Alabs/([^/]+)/hidden/([^/]+)[.]c\z} or next;
        my $rubric = $ours->{"labs/$lab/rubric.txt"} // next;
        die "labs/$lab/rubric.txt names the hidden program $program; move that line to labs/$lab/hidden/rubric.txt\n"
            if plain_text( $rubric->{bytes} ) =~ /(?<![\w-])\Q$program\E(?![\w-])/;
    }
    return;
}

sub handout {
    refuse_public_mention_of_hidden();
    my $repo    = setting('HANDOUT_REPO') && Baton::HandoutRepo->new( setting('HANDOUT_REPO') );
    my $plan    = plan_release( $ours, ( map { setting( $_ => q{} ) } qw(LAB SOLVED) ), $repo ? $repo->released : {} );
    my $tree    = $plan->{tree};
    my $listed  = listed_files($tree);
    my $vouched = vouched_paths($ours);
    my @strays  = grep { $vouched && !$vouched->{$_} && $ours->{$_} } keys %{$listed};
    my %files   = ( %{$listed}, %{$tree}{ public_lab_files($tree) } );
    delete @files{@strays};
    my $handout = with_manifest( with_release( finished_handout( $ours, \%files, $plan ), $plan ) );

    mention_left_out( 'as not in tools/grade/packing.txt', \%files,
        grep { !$listed->{$_} && !m{\Alabs/[^/]+/(?:solution|starter|right|wrong|hidden|key|harmless)[./]} } keys %{$tree} );
    mention_left_out( 'until added to git, or outside git to MANIFEST', \%files, @strays );
    mention_left_out( 'as giving an answer away', $handout, keys %files, grep { !$tree->{$_} } keys %{$ours} );
    say_safely( 'answers included: ' . ( "@{ $plan->{solved} }" || 'none' ) . "\n" );
    say_safely( $repo->commit( $ours, $handout ) ) if $repo;
    return $handout;
}

# A handout gets a second name, which no tarball with the answers ever has.
sub tarball {
    my @paths = map { "$folder/$_.tar.gz" } 'baton', setting('HANDOUT') ? 'handout' : ();
    unlink @paths;    # an older one may hold what this one must not
    my $files = setting('HANDOUT') ? handout() : is_handout($ours) ? students_tree() : instructors_tree();
    write_tarball( $paths[0], $files );
    spew( $_, slurp( $paths[0] ) ) for @paths[ 1 .. $#paths ];
    return join ' and ', @paths;
}

# Gradescope unpacks this in source/, and runs the two scripts at its root. The tree is the students'
# handout, and the lab's hidden tests.
sub gradescope {
    unlink "$folder/autograder.zip";
    my ( $lab, $rubric ) = map { scalar setting($_) } qw(LAB RUBRIC);
    my $budget = number_setting( BUDGET => $GRADESCOPE_BUDGET, 1, 1_000_000 );
    read_rubric( rubric_paths($lab) );    # better to hear of a mistake now
    my $plan  = graded_against( $ours, $lab );
    my $tree  = $plan->{tree};
    my @tests = grep { defined $lab && m{\Alabs/\Q$lab\E/(?:hidden/)?(?:rubric[.]txt|(?!solution)[^/]+[.][ch])\z} } keys %{$tree};
    push @tests, public_lab_files($tree);
    my $files = finished_handout( $ours, { %{ listed_files($tree) }, %{$tree}{@tests} }, $plan );
    my %entries = (
        ( map { ( "baton/$_" => $files->{$_} ) } keys %{$files} ),
        ( map { $_ => $files->{"tools/grade/gradescope/$_"} } qw(setup.sh run_autograder) ),
        'budget.txt' => { bytes => "$budget\n" },
        'cflags.txt' => { bytes => setting( CFLAGS => q{} ) . "\n" },
        'lab.txt'    => { bytes => ( $lab // q{} ) . "\n" },
    );
    $entries{ is_hidden_rubric($rubric) ? 'hidden/rubric.txt' : 'rubric.txt' } = { bytes => slurp($rubric) } if defined $rubric;
    my $zip;
    for my $name ( sort keys %entries ) {
        my $mode   = oct( $entries{$name}{executable} ? 100_755 : 100_644 );
        my @header = ( Name => $name, ExtAttr => $mode << 16, Stream => 0 );
        if ($zip) { $zip->newStream(@header) }
        else { $zip = IO::Compress::Zip->new( "$folder/autograder.zip", @header ) or die "$ZipError\n" }
        $zip->print( $entries{$name}{bytes} );
    }
    $zip->close or die "$ZipError\n";
    return "$folder/autograder.zip";
}

print 'wrote ', ( $ARGV[0] eq 'gradescope' ? gradescope() : tarball() ), "\n";

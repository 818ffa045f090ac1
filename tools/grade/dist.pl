#!/usr/bin/env perl
# dist.pl tarball|gradescope: packs the tree for students, or for Gradescope.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Archive::Tar;
use Baton::Handout    qw(unsolved public_lab_files without_answers);
use Baton::Labs       qw(chosen_labs term_with);
use Baton::Packing    qw(listed_files vouched_paths);
use Baton::Rubric     qw(read_rubric rubric_paths);
use Baton::Settings   qw(setting number_setting output_dir);
use Baton::Text       qw(plain_text say_safely);
use Baton::Tree       qw(read_tree);
use Baton::Util       qw(root slurp);
use IO::Compress::Zip qw($ZipError);
use List::Util        qw(uniq);

my $MARK              = 'labs/handed-out.txt';    # in a handout: the labs that it was made for
my $GRADESCOPE_BUDGET = 540;                      # Gradescope allows 600 seconds by default

my $folder = output_dir();
my $ours   = read_tree( root() );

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

# The list that a tarball carries, by which a handout made from it can tell what was added since.
sub with_manifest {
    my ( $files, $vouched ) = @_;
    my @paths = uniq sort 'MANIFEST', grep { !$vouched || $vouched->{$_} } keys %{$files};
    return { %{$files}, MANIFEST => { bytes => join q{}, map { "$_\n" } @paths } };
}

# What a student hands in is all there is: losing a file of theirs would be the worse mistake.
sub whole_tree {
    return $ours if $ours->{$MARK};
    my $files = listed_files( $ours, own => 1 );
    mention_left_out( 'as not in tools/grade/packing.txt', $files, keys %{$ours} );
    return with_manifest( $files, scalar vouched_paths($ours) );
}

sub handout {
    my @labs    = chosen_labs( $ours, setting( LAB => q{} ) );
    my $tree    = unsolved( $ours, @labs );
    my $listed  = listed_files($tree);
    my $vouched = vouched_paths($ours);
    my @strays  = grep { $vouched && !$vouched->{$_} && $ours->{$_} } keys %{$listed};
    my %files   = ( %{$listed}, %{$tree}{ public_lab_files($tree) } );
    delete @files{@strays};
    mention_left_out( 'as not in tools/grade/packing.txt', \%files,
        grep { !$listed->{$_} && !m{\Alabs/[^/]+/(?:solution|starter|right|wrong|hidden)[./]} } keys %{$tree} );
    mention_left_out( 'until added to git, or outside git to MANIFEST', \%files, @strays );

    my $handout = without_answers( $ours, \%files, @labs );
    mention_left_out( 'as giving an answer away', $handout, keys %files, grep { !$tree->{$_} } keys %{$ours} );
    return with_manifest( { %{$handout}, $MARK => { bytes => join q{}, map { "$_\n" } @labs } } );
}

sub tarball {
    unlink "$folder/baton.tar.gz";    # an older one may hold what this one must not
    my $files = setting( HANDOUT => 0 ) ? handout() : whole_tree();
    my $tar   = Archive::Tar->new;
    for my $name ( sort keys %{$files} ) {
        my $mode = oct( $files->{$name}{executable} ? 755 : 644 );
        $tar->add_data( "baton/$name", $files->{$name}{bytes},
            { mode => $mode, uid => 0, gid => 0, uname => 'root', gname => 'root' } );
    }
    $tar->write( "$folder/baton.tar.gz", COMPRESS_GZIP ) or die $tar->error, "\n";
    return "$folder/baton.tar.gz";
}

# Gradescope unpacks this in source/, and runs the two scripts at its root. It may have no sandbox,
# so the tree has hidden tests but no answers.
sub gradescope {
    my $lab    = setting( LAB => q{} );
    my $budget = number_setting( BUDGET => $GRADESCOPE_BUDGET, 1, 1_000_000 );
    read_rubric( rubric_paths() );    # better to hear of a mistake now
    my @labs  = length $lab ? term_with( $ours, $lab ) : ();
    my $tree  = unsolved( $ours, @labs );
    my @tests = grep { m{\Alabs/[^/]+/(?:rubric[.]txt|(?:hidden/)?[^/]+[.][ch])\z} && !m{/solution[^/]*\z} } keys %{$tree};
    @tests = grep { m{\Alabs/\Q$lab\E/} } @tests if length $lab;
    my $files = without_answers( $ours, { %{ listed_files($tree) }, %{$tree}{@tests} }, @labs );
    my %entries = (
        ( map { ( "baton/$_" => $files->{$_} ) } keys %{$files} ),
        ( map { $_ => $files->{"tools/grade/gradescope/$_"} } qw(setup.sh run_autograder) ),
        'rubric.txt' => { bytes => join "\n", map { plain_text( slurp($_) ) } rubric_paths() },
        'budget.txt' => { bytes => "$budget\n" },
        'lab.txt'    => { bytes => "$lab\n" },
    );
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

package Baton::Class;

# Grades a class, a process for each submission. A finished grade is kept with a digest of all that
# it depends on, so that a later run need not make it again.
use strict;
use warnings;
use Baton::ClassPage qw(write_page);
use Baton::Grader;
use Baton::Process  qw(fork_child reap_child);
use Baton::Qemu     qw(qemu_version);
use Baton::Results  qw(total write_csv);
use Baton::Roster   qw(read_roster);
use Baton::Sandbox  qw(sandbox_trouble tool_settings);
use Baton::Settings qw(setting output_dir);
use Baton::Text     qw(say_safely);
use Baton::Tree     qw(tree_paths);
use Baton::Util     qw(slurp spew_whole scratch_dir);
use Baton::Workspace;
use Digest::SHA;
use Exporter   qw(import);
use Fcntl      qw(LOCK_EX LOCK_NB);
use File::Path qw(make_path remove_tree);
use JSON::PP;
use Time::HiRes qw(time);

our @EXPORT_OK = qw(grade_submission grade_class);

my $PAGE = 'class.html';
my $JSON = JSON::PP->new->latin1->canonical;

my %running;    # the entry of the roster that each worker has, by pid

# Takes a Baton::Grader, a Baton::Submission and the paths. Options: jobs; prebuilt, a workspace.
sub grade_submission {
    my ( $grader, $reader, $paths, %option ) = @_;
    my $tree = $reader->tree_from( @{$paths} );
    return $grader->refuse( @{$tree}{qw(status reason)} ) if !$tree->{files};
    my $workspace = eval { Baton::Workspace->new( $tree->{files} ) }
        or return $grader->refuse( unreadable => $@ =~ s/\s+\z//r );
    $workspace->borrow_objects( $option{prebuilt} ) if $option{prebuilt};
    return $grader->grade( sub { $workspace->step(@_) }, $option{jobs} );
}

sub _digest {
    my ( $common, @paths ) = @_;
    my $sha = Digest::SHA->new(256)->add($common);
    for my $path (@paths) {
        for my $name ( -d $path ? map { "/$_" } tree_paths($path) : -f $path ? q{} : () ) {
            $sha->add( "$name\0", -s "$path$name" || 0, "\0" )->addfile( "$path$name", 'b' );
        }
    }
    return $sha->hexdigest;
}

sub _kept_grade {
    my ($entry) = @_;
    my $grade = eval { $JSON->decode( slurp("$entry->{folder}/grade.json") ) };
    return $grade && $grade->{digest} eq $entry->{digest} ? $grade : undef;
}

sub _needs_a_person {
    my ($grade) = @_;
    return $grade->{status} =~ /\A(?:unreadable|ambiguous)\z/;
}

sub _grader_for {
    my ( $class, $entry ) = @_;
    make_path( $entry->{folder} );
    return Baton::Grader->new( %{$class}{qw(tests budget)}, folder => $entry->{folder} );
}

sub _start_worker {
    my ( $class, $entry, %option ) = @_;
    my $pid = fork_child();
    return $running{$pid} = $entry if $pid;

    srand;    # for the names of scratch folders
    my $grader = _grader_for( $class, $entry );
    my $grade  = $entry->{fault} ? $grader->refuse( unreadable => $entry->{fault} )
        : grade_submission( $grader, $class->{reader}, $entry->{paths}, %option );
    spew_whole( "$entry->{folder}/grade.json", $JSON->encode( { %{$grade}, digest => $entry->{digest} } ) );
    exit 0;
}

sub _duration {
    my ($seconds) = @_;
    return $seconds < 90 ? sprintf( '%.0f s', $seconds ) : sprintf '%.0f min', $seconds / 60;
}

sub _line_for {
    my ($entry) = @_;
    my $grade = $entry->{grade};
    return sprintf '%-40s %s/%s  %s', $entry->{name}, ( map { total( $_, @{ $grade->{results} } ) } qw(score points) ),
        join ': ', $grade->{status}, grep { length } $grade->{reason} =~ s/\s+/ /gr;
}

# Most of each tree is the handout, so that is compiled once. Only in the sandbox do all trees have
# the same path, without which make starts afresh.
sub _prebuilt {
    my ($class) = @_;
    say_safely("building the handout\n");
    my $workspace = Baton::Workspace->new( $class->{reader}->untouched );
    my %job       = ( checks => Baton::Grader::checks_of( $class->{tests} ), jobs => $class->{jobs}, timeout => 300 );
    return $workspace->step( build => \%job )->{failed} ? undef : $workspace;
}

sub _grade_all {
    my ( $class, @waiting ) = @_;
    my $count  = @waiting;
    my %option = ( jobs => $count < $class->{jobs} ? 2 : 1 );
    $option{prebuilt} = _prebuilt($class) if $count > $class->{jobs} && !sandbox_trouble();
    my ( $start, $built ) = ( time, 0 );
    for my $done ( 1 .. $count ) {
        _start_worker( $class, shift @waiting, %option ) while @waiting && keys %running < $class->{jobs};
        my $entry = delete $running{ reap_child(-1) };
        $entry->{grade} = _kept_grade($entry)
            // _grader_for( $class, $entry )->refuse( unreadable => 'the grader itself failed on it' );

        # One that is refused takes no time, so tells nothing. Those under way count as half done.
        $built++ if !_needs_a_person( $entry->{grade} );
        my $half = keys(%running) / 2;
        my $left = $built && $done < $count && _duration( ( time - $start ) * ( $count - $done - $half ) / ( $built + $half ) );
        say_safely( "[$done/$count] " . _line_for($entry) . ( $left ? "  (about $left left)\n" : "\n" ) );
    }
    return;
}

sub _summarize {
    my @roster = @_;
    my %count;
    $count{ $_->{grade}{status} }++ for @roster;
    say_safely( @roster . ' submissions: ' . join( ', ', map { "$count{$_} $_" } sort keys %count ) . "\n" );
    my @unmarked = grep { _needs_a_person( $_->{grade} ) } @roster;
    say_safely( join "\n  ", 'NOT GRADED, so their 0 is no mark:', map { _line_for($_) } @unmarked ) if @unmarked;
    say_safely("\n")                                                                                  if @unmarked;
    return;
}

# Gives each entry its folder, and its grade if that still holds. Everything else there is removed.
sub _resume {
    my ( $class, $folder, @roster ) = @_;
    my $common = $JSON->encode( [ @{$class}{qw(tests budget)}, $class->{reader}->digest, { tool_settings() },
        setting('CHECK'), qemu_version() ] );
    my %kept;
    for my $entry (@roster) {
        my $name = $entry->{name} eq $PAGE ? "$PAGE.d" : $entry->{name};
        $entry->{folder} = "$folder/$name";
        $entry->{digest} = eval { _digest( $common, @{ $entry->{paths} } ) } // 'unknown';
        my $grade = _kept_grade($entry);

        # What could not be read may have lacked only a tool, and is quick to try again.
        $kept{$name} = $entry->{grade} = $grade if $grade && !_needs_a_person($grade) && !$entry->{fault};
    }
    make_path($folder);
    opendir my $listing, $folder or die "$folder: $!\n";
    remove_tree("$folder/$_") for grep { !$kept{$_} && !/\A[.][.]?\z/ } readdir $listing;
    return;
}

# Takes SUBMISSIONS, and tests, reader (a Baton::Submission), budget and jobs.
sub grade_class {
    my ( $path, %class ) = @_;
    my ( $build, $scratch ) = ( output_dir(), scratch_dir() );
    open my $lock, '>>', "$build/.baton-output" or die "$build: $!\n";    ## no critic (RequireBriefOpen)
    flock $lock, LOCK_EX | LOCK_NB or die "another class is being graded in $build; give this one its own BUILD\n";
    unlink "$build/grades.csv", "$build/grade/$PAGE";

    my @roster = read_roster( $path, "$scratch" );
    _resume( \%class, "$build/grade", @roster );
    my @waiting = grep { !$_->{grade} } @roster;
    say_safely( sprintf "grading %d of %d submissions, %d at a time; %d unchanged\n",
        scalar @waiting, scalar @roster, $class{jobs}, @roster - @waiting );
    _grade_all( \%class, @waiting );

    _summarize(@roster);
    say_safely("wrote $_\n")
        for write_csv( "$build/grades.csv", $class{tests}, @roster ), write_page( "$build/grade/$PAGE", $class{tests}, @roster );
    return;
}

1;

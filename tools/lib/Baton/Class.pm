package Baton::Class;

# Grades a class, a process for each submission. A finished grade is kept with a digest of all that
# it depends on, so that a later run need not make it again.
use strict;
use warnings;
use Baton::Builder   qw($BUILD_SECONDS);
use Baton::Gradebook;
use Baton::Grader;
use Baton::HandMarks qw(start_hand_marks read_hand_marks give_hand_marks);
use Baton::Isolation qw(grade_submission);
use Baton::Process   qw(fork_child reap_child);
use Baton::Qemu      qw(qemu_version);
use Baton::Records   qw(marks_dir review_dir folder_name set_aside remove_review follow_students remove_class_copies);
use Baton::Results   qw(total has_mark mark_of final_mark remarks_of);
use Baton::Review    qw(write_review);
use Baton::Roster    qw(read_roster);
use Baton::Sandbox   qw(has_bubblewrap tool_settings);
use Baton::Settings  qw(setting output_dir);
use Baton::Text      qw(say_safely);
use Baton::Tree      qw(tree_paths);
use Baton::Util      qw(slurp spew_whole scratch_dir);
use Baton::Work      qw(keep_work);
use Baton::Workspace;
use Cwd qw(abs_path);
use Digest::SHA;
use Exporter       qw(import);
use Fcntl          qw(LOCK_EX LOCK_NB);
use File::Basename qw(basename);
use File::Path     qw(make_path);
use JSON::PP;
use List::Util  qw(all);
use Time::HiRes qw(time);

our @EXPORT_OK = qw(grade_class);

my $JSON = JSON::PP->new->latin1->canonical;

my %running;    # the entry of the roster that each worker has, by pid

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
    my $grade = eval { $JSON->decode( slurp( $entry->{cache} ) ) };
    return $grade && $grade->{digest} eq $entry->{digest} && -f "$entry->{folder}/results.json" ? $grade : undef;
}

sub _grader_for {
    my ( $class, $entry ) = @_;
    return Baton::Grader->new( %{$class}{qw(tests needed budget timeout)}, folders => [ $entry->{folder} ] );
}

sub _start_worker {
    my ( $class, $entry, %option ) = @_;
    my $pid = fork_child();
    return $running{$pid} = $entry if $pid;

    unlink $entry->{cache};    # in case this is cut short
    srand;    # for the names of scratch folders
    my $grader = _grader_for( $class, $entry );
    my $tree   = $entry->{fault} ? { status => 'unreadable', reason => $entry->{fault}, changes => [] } : $class->{reader}->tree_from( @{ $entry->{paths} } );
    my $grade  = grade_submission( $grader, $class->{reader}, $entry->{paths}, %option, tree => $tree );
    remove_review( $entry->{name} );
    $grade->{work}       = keep_work( review_dir( $entry->{name} ), $tree );
    $grade->{had_answer} = $tree->{had_answer};
    spew_whole( $entry->{cache}, $JSON->encode( { %{$grade}, digest => $entry->{digest} } ) );
    exit 0;
}

sub _duration {
    my ($seconds) = @_;
    return $seconds < 90 ? sprintf( '%.0f s', $seconds ) : sprintf '%.0f min', $seconds / 60;
}

sub _line_for {
    my ($entry) = @_;
    my $grade = $entry->{grade};
    return sprintf '%-40s %s/%s  %s', $entry->{name}, has_mark($grade) ? mark_of($grade) : q{-}, total( points => @{ $grade->{results} } ),
        join ': ', $grade->{status}, map { s/\s+/ /gr } remarks_of($grade);
}

# Most of each tree is the handout, so that is compiled once. Only in the sandbox do all trees have
# the same path, without which make starts afresh.
sub _prebuilt {
    my ($class) = @_;
    say_safely("building the handout\n");
    my $workspace = Baton::Workspace->new( $class->{reader}->untouched );
    my %job       = ( checks => Baton::Grader::checks_of( $class->{tests} ), jobs => $class->{jobs}, timeout => $BUILD_SECONDS );
    return $workspace->step( build => \%job )->{broken} ? $workspace : undef;
}

sub _grade_all {
    my ( $class, @waiting ) = @_;
    my $count  = @waiting;
    my %option = ( jobs => $count < $class->{jobs} ? 2 : 1 );
    $option{prebuilt} = _prebuilt($class) if $count > $class->{jobs} && has_bubblewrap();
    my ( $start, $built ) = ( time, 0 );
    for my $done ( 1 .. $count ) {
        _start_worker( $class, shift @waiting, %option ) while @waiting && keys %running < $class->{jobs};
        my $entry = delete $running{ reap_child(-1) };
        $entry->{grade} = _kept_grade($entry)
            // _grader_for( $class, $entry )->refuse( 'not graded' => 'the grader itself failed on it' );

        # One that is refused takes no time, so tells nothing. Those under way count as half done.
        $built++ if has_mark( $entry->{grade} );
        my $half = keys(%running) / 2;
        my $left = $built && $done < $count && _duration( ( time - $start ) * ( $count - $done - $half ) / ( $built + $half ) );
        say_safely( "[$done/$count] " . _line_for($entry) . ( $left ? "  (about $left left)\n" : "\n" ) );
    }
    return;
}

# Such a test is more often wrong than the whole class is.
sub _name_tests_that_all_fail {
    my ( $tests, @roster ) = @_;
    my @graded = grep { $_->{grade}{status} eq 'graded' } @roster or return;
    for my $index ( 0 .. $#{$tests} ) {
        my @results = map { $_->{grade}{results}[$index] } @graded;
        say_safely("nobody passed $tests->[$index]{name} ($results[0]{cause}); see class.html\n") if all { $_->{cause} } @results;
    }
    return;
}

# No mark changes, since a student may have pulled the answer and kept their own.
sub _name_those_with_the_answer {
    my @roster = @_;
    my @names  = map { $_->{name} } grep { $_->{grade}{had_answer} } @roster or return;
    return 'these had the released answer to ' . setting('LAB') . ', so check whose work was marked: ' . join ', ', @names;
}

sub _summarize {
    my @roster = @_;
    my %count;
    $count{ $_->{grade}{status} }++ for @roster;
    say_safely( @roster . ' submissions: ' . join( ', ', map { "$count{$_} $_" } sort keys %count ) . "\n" );
    my @unmarked = grep { !length final_mark($_) } @roster or return;
    return say_safely( join( "\n  ", 'NOT GRADED, so they have no mark:', map { _line_for($_) } @unmarked ) . "\n" );
}

# Gives each entry its folder, and its grade if that still holds. One that has no mark is tried again.
sub _resume {
    my ( $class, @roster ) = @_;
    my $common = $JSON->encode( [ @{$class}{qw(tests needed)}, $class->{reader}->digest, { tool_settings() }, setting('CHECK'), qemu_version() ] );
    make_path( marks_dir() . '/cache' );
    follow_students(@roster);
    for my $entry (@roster) {
        $entry->{folder} = marks_dir() . q{/} . folder_name( $entry->{name} );
        $entry->{cache}  = marks_dir() . "/cache/$entry->{name}";
        $entry->{digest} = eval { _digest( $common, @{ $entry->{paths} } ) } // 'unknown';
        my $grade = _kept_grade($entry);
        if    ( !$grade )                              { set_aside( folder_name( $entry->{name} ) ) }
        elsif ( has_mark($grade) && !$entry->{fault} ) { $entry->{grade} = $grade }
    }
    return;
}

# It is read before anything is graded or removed, so that a mistake in it costs nothing.
sub _gradebook {
    my $path = setting('GRADEBOOK') // return;
    die "GRADEBOOK is where the result goes; give the export another name or folder\n"
        if grep { -e $path && abs_path($path) eq abs_path($_) . '/gradebook.csv' } grep { -d } output_dir(), marks_dir();
    return Baton::Gradebook->new( $path, basename( marks_dir() ), setting('GRADEBOOK_COLUMN') );
}

# Takes SUBMISSIONS, reader (a Baton::Submission), jobs, rubric_points and Baton::Grader's options.
# Returns whether everybody has a mark.
sub grade_class {
    my ( $path, %class ) = @_;
    my ( $build, $scratch ) = ( output_dir(), scratch_dir() );
    open my $lock, '>>', "$build/.baton-output" or die "$build: $!\n";    ## no critic (RequireBriefOpen)
    flock $lock, LOCK_EX | LOCK_NB or die "another class is being graded in $build; give this one its own BUILD\n";
    $class{gradebook} = _gradebook();
    my $hand_path  = marks_dir() . '/hand-marks.csv';
    my $hand_marks = read_hand_marks($hand_path);
    remove_class_copies();

    my @roster   = read_roster( $path, "$scratch" );
    my @warnings = give_hand_marks( $hand_marks, $class{rubric_points}, @roster );
    _resume( \%class, @roster );
    my @waiting = grep { !$_->{grade} } @roster;
    say_safely( sprintf "grading %d of %d submissions, %d at a time; %d unchanged\n",
        scalar @waiting, scalar @roster, $class{jobs}, @roster - @waiting );
    _grade_all( \%class, @waiting );
    start_hand_marks( $hand_path, @roster );
    write_review( \%class, @roster );
    say_safely("WARNING: $_\n") for @warnings, _name_those_with_the_answer(@roster);
    _name_tests_that_all_fail( $class{tests}, @roster );
    _summarize(@roster);
    return all { length final_mark($_) } @roster;
}

1;

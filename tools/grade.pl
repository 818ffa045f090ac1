#!/usr/bin/env perl
# make grade: builds a tree and scores it against a rubric. Every test gets a freshly booted
# machine, and passes only if that powers off with success, which no printed text can imitate.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Machine;
use Baton::Report  qw(cause_of source_lines repeat_command qemu_version last_lines);
use Baton::Results qw(total write_results write_csv);
use Baton::Rubric  qw(read_rubric);
use Baton::Text    qw(readable);
use Baton::Tree    qw(read_tree read_tarball write_tree);
use Baton::Util    qw(setting root build_dir output_dir scratch_dir run_program seed_range wildcard);
use Encode         qw(encode);
use File::Path     qw(make_path);
use List::Util     qw(uniq);
use Time::HiRes    qw(time);

my $OUTPUT_MAX = 1 << 20;

# A submission's own copies of these are ignored.
my $OURS = join q{|}, qr{(?:GNU)?[Mm]akefile\z}, qr{(?:tools|tests|labs)/},
    qr{user/(?:usertests|schedtests|pipestress|fuzzcalls|fuzzsched)[./]},
    qr{user/(?:lib/harness[.]c|lib/checks[.]c|include/test[.]h)\z};

my $lab = setting('LAB');

sub say_safely {
    my ($bytes) = @_;
    return STDOUT->printflush( encode( 'UTF-8', readable($bytes) ) );
}

# CHECK stands in where the rubric says nothing.
sub checker_of {
    my ($test) = @_;
    my $check = $test->{check} // setting( CHECK => 'none' );
    return $check eq 'none' ? undef : $check;
}

# Returns the cause of failure, or nothing; and what to show the student.
sub run_once {
    my ( $test, $build, $seed ) = @_;
    my %option = ( %{$test}{qw(cpus mem sched)}, check => checker_of($test), command => $test->{run}, seed => $seed );
    my $machine = eval { Baton::Machine->new( %option, build => $build, limit => $OUTPUT_MAX ) }
        or return ( 'the disk could not be made', last_lines( $@, 10 ) );
    my $outcome  = $machine->start->finish( $test->{timeout} );
    my $reported = index( $machine->output, $test->{expect} // q{} ) >= 0;
    return if $outcome eq 'success' && $reported;

    return ( $outcome eq 'success' ? 'it never reported a pass' : cause_of($outcome),
              last_lines( $machine->output, 30 )
            . source_lines($machine)
            . ( defined $seed ? 'To repeat it exactly: ' : 'To run it again: ' )
            . repeat_command( %option, $outcome eq 'timeout' ? %{$test}{timeout} : () )
            . ( defined $seed ? "\nThat was with " . qemu_version() . ".\n" : "\n" ) );
}

sub run_test {
    my ( $test, $build ) = @_;
    my ( $from, $to )    = seed_range( $test->{seeds} );
    for my $seed ( defined $from ? $from .. $to : undef ) {
        my @failure = run_once( $test, $build, $seed );
        return @failure if @failure;
    }
    return;
}

sub result_of {
    my ( $test, $seconds, $cause, $detail ) = @_;
    return {
        %{$test},
        seconds => $seconds,
        cause   => $cause,
        score   => $cause ? 0                  : $test->{points},
        output  => $cause ? "$cause\n$detail" : 'passed',
    };
}

sub all_zero {
    my ( $tests, $cause, $detail ) = @_;
    say_safely("$cause\n$detail");
    return map { result_of( $_, 0, $cause, $detail ) } @{$tests};
}

sub grade_tree {
    my ( $tests, $tree, $build ) = @_;
    say_safely("building\n");
    for my $check ( uniq map { checker_of($_) // q{} } @{$tests} ) {
        my ( $status, $messages ) =
            run_program( [ setting( MAKE => 'make' ), qw(-s -j2 programs), "BUILD=$build", "CHECK=$check" ],
            dir => $tree, timeout => 300 );
        next if !$status;
        my ($errors) = $messages =~ /^(.*(?:error|undefined reference)(?s:.*))/m;
        return all_zero( $tests, 'the build failed', substr $errors // $messages, 0, 4000 );
    }

    my @results;
    for my $test ( @{$tests} ) {
        say_safely( sprintf '[%3d/%d] %-36s', @results + 1, scalar @{$tests}, $test->{name} );
        my $start   = time;
        my @failure = run_test( $test, $build );
        push @results, result_of( $test, time - $start, @failure );
        say_safely(" $results[-1]{score}/$test->{points}");
        say_safely( @failure ? "  FAILED: $failure[0]\n" . $failure[1] =~ s/^/      /mgr : "\n" );
    }
    return @results;
}

# The submission's files, from whichever of its folders holds the kernel, with our tests and tools.
sub merged_tree {
    my ($path)  = @_;
    my $theirs  = -d $path ? read_tree($path) : read_tarball($path);
    my ($top)   = sort { length $a <=> length $b } map { m{\A(.*/|)proc[.]c\z}s } keys %{$theirs};
    my $ours    = read_tree( root() );
    defined $top or die "$path: there is no proc.c in it\n";
    my %files = map { substr( $_, length $top ) => $theirs->{$_} }
        grep { index( $_, $top ) == 0 } keys %{$theirs};

    delete @files{ grep { /\A(?:$OURS)/ } keys %files };
    return { %files, %{$ours}{ grep { /\A(?:$OURS)/ } keys %{$ours} } };
}

sub grade_submission {
    my ( $tests, $path ) = @_;
    my $work = scratch_dir();
    local $ENV{BUILD} = 'build';    # as it would be for the student who repeats a test
    eval { write_tree( "$work/tree", merged_tree($path) ) }
        or return all_zero( $tests, 'the submission cannot be read', $@ );
    return grade_tree( $tests, "$work/tree", "$work/build" );
}

sub report {
    my ( $folder, @results ) = @_;
    make_path($folder);
    write_results( $folder, @results );
    printf "Total: %s/%s\n", map { total( $_, @results ) } qw(score points);
    return scalar grep { $_->{cause} } @results;
}

sub grade_class {
    my ( $tests, $folder ) = @_;
    my %results_of;
    opendir my $listing, $folder or die "$folder: $!\n";
    for my $name ( sort grep { !/\A[.]/ } readdir $listing ) {
        say_safely("== $name\n");
        $results_of{$name} = [ grade_submission( $tests, "$folder/$name" ) ];
        report( build_dir() . "/grade/$name", @{ $results_of{$name} } );
    }
    %results_of or die "$folder: there are no submissions in it\n";
    print 'wrote ', write_csv( build_dir() . '/grades.csv', $tests, \%results_of ), "\n";
    return 0;
}

sub main {
    unlink map { output_dir() . "/$_" } qw(results.json junit.xml);    # never leave stale marks
    die "there is no lab \"$lab\"; see labs/README.md\n" if $lab && !-f "labs/$lab/rubric.txt";
    my $only  = setting( ONLY => q{*} );
    my @tests = grep { $_->{name} =~ wildcard($only) }
        read_rubric( setting( RUBRIC => $lab ? "labs/$lab/rubric.txt" : 'tests/rubric.txt' ) );
    @tests or die "no test in the rubric matches \"$only\"\n";

    return grade_class( \@tests, setting('SUBMISSIONS') ) if setting('SUBMISSIONS');
    my $submission = setting('SUBMISSION');
    die "$submission: $!\n" if defined $submission && !-e $submission;
    my @results = defined $submission
        ? grade_submission( \@tests, $submission )
        : grade_tree( \@tests, root(), setting( BUILD => 'build' ) );
    return report( build_dir(), @results ) ? 1 : 0;
}

exit main();

package Baton::Grader;

# Scores one tree. Every test gets a freshly booted machine, and passes only if that powers off with
# success, which no printed text can imitate. The score is kept here, outside the sandbox.
#
# A score depends only on the tree. A test that the host was too slow or too broken to finish gets no
# score at all, and then the tree has no mark.
use strict;
use warnings;
use Baton::Builder  qw($BUILD_SECONDS);
use Baton::Results  qw(write_results);
use Baton::Settings qw(setting seed_range);
use List::Util      qw(any first min max uniq);
use Time::HiRes     qw(time);

my $RUN_SECONDS   = 3600;    # the host's, unless the test's own limit is long
my $SLOWEST_HOST  = 100;     # its seconds for one of the guest's
my $BOOT_SECONDS  = 5;       # the guest's
my $NO_BOOT       = 'the kernel does not boot';

# Options: tests; needed, as { lab => its tests }; folders, for the results; budget and timeout, as the
# make variables; say, a function to be given progress. Until a test has run, the results say so:
# they are true whenever grading is cut short.
sub new {
    my ( $class, %option ) = @_;
    my $self = bless { say => sub { }, %option, status => 'graded', reason => q{}, notes => [], boots => {} }, $class;
    $self->{deadline} = time + ( $self->{budget} // 9**9**9 );
    $self->{results}  = [ map { _result( $_, { ungraded => 1, cause => 'not run: grading was cut short' } ) } @{ $self->{tests} } ];
    $self->_save;
    return $self;
}

sub _result {
    my ( $test, $failure, $seconds ) = @_;
    my $cause = $failure->{cause};
    return {
        %{$test}{qw(name points visibility secret)},
        seconds => $seconds // 0,
        cause   => $cause,
        repeat  => $failure->{repeat},
        score   => $failure->{ungraded} ? undef : $cause ? 0 : $test->{points},
        output  => $cause ? "$cause\n" . ( $failure->{detail} // q{} ) : 'passed',
    };
}

# Returns { status, reason, notes, results }.
sub _save {
    my ($self) = @_;
    my $grade = { %{$self}{qw(status reason notes results)} };
    write_results( $_, $grade ) for @{ $self->{folders} };
    return $grade;
}

# Adds to what the student is told about the whole tree.
sub note {
    my ( $self, @notes ) = @_;
    push @{ $self->{notes} }, @notes;
    $self->{say}->("NOTE: $_\n") for @notes;
    return;
}

# Gives all the tests that have not been run the same result.
sub _give_up {
    my ( $self, $status, $reason, $failure ) = @_;
    @{$self}{qw(status reason)} = ( $status, $reason ) if $self->{status} eq 'graded';
    $self->{results}[$_] = _result( $self->{tests}[$_], $failure ) for grep { !$self->{done}{$_} } 0 .. $#{ $self->{tests} };
    $self->{say}->( "$failure->{cause}\n" . ( $failure->{detail} // q{} ) );
    return $self->_save;
}

# For a submission in which there is no tree to grade.
sub refuse {
    my ( $self, $status, $reason ) = @_;
    my $cause = { ambiguous => 'the submission is ambiguous', unreadable => 'the submission cannot be read' }->{$status};
    return $self->_give_up( $status, $reason, { ungraded => 1, cause => $cause // $status, detail => "$reason\n" } );
}

sub _left {
    my ($self) = @_;
    return $self->{deadline} - time;
}

sub _out_of_budget {
    my ($self) = @_;
    return { ungraded => 1, slow => 1, cause => "not graded: BUDGET=$self->{budget} seconds ran out" };
}

# Does one of Baton::Steps, for at most so many of the host's seconds.
sub _step {
    my ( $self, $name, $job, $seconds ) = @_;
    my $left = $self->_left;
    return $self->_out_of_budget if $left <= 0;
    my $answer = $self->{step}->( $name => { %{$job}, jobs => $self->{jobs}, timeout => min( $seconds, $left ) } );
    return $answer->{slow} && $left < $seconds ? { %{$answer}, %{ $self->_out_of_budget } } : $answer;
}

sub _why_ungraded {
    my ($answer) = @_;
    return ( $answer->{slow} ? 'out of time' : 'not graded', $answer->{cause} =~ s/\Anot graded: //r );
}

# CHECK stands in where the rubric says nothing.
sub _checker_of {
    my ($test) = @_;
    my $check = $test->{check} // setting( CHECK => 'none' );
    return $check eq 'none' ? undef : $check;
}

# The kernels that some tests need, as values of CHECK.
sub checks_of {
    my ($tests) = @_;
    return [ uniq map { _checker_of($_) // q{} } @{$tests} ];
}

sub _host_seconds {
    my ( $self, $seconds ) = @_;
    return $self->{timeout} // max( $RUN_SECONDS, $SLOWEST_HOST * $seconds );
}

# Without a seed, the guest's clock is the host's.
sub _run {
    my ( $self, $machine, $seconds, %wanted ) = @_;
    return $self->_step( run => { machine => $machine, %wanted }, $self->{timeout} // $seconds ) if !defined $machine->{seed};
    return $self->_step( run => { machine => { %{$machine}, guest_seconds => $seconds }, %wanted }, $self->_host_seconds($seconds) );
}

sub _machine_for {
    my ($test) = @_;
    return ( %{$test}{qw(cpus mem sched)}, check => _checker_of($test), net => ( $test->{net} // q{} ) eq 'yes' ? 1 : undef );
}

sub _run_test {
    my ( $self, $test ) = @_;
    my %wanted = %{$test}{qw(expect reject)};
    if ( $test->{tool} ) {
        return $self->_step( tool => { %wanted, run => $test->{run}, cpu_seconds => $test->{timeout} }, $self->_host_seconds( $test->{timeout} ) );
    }
    my ( $from, $to ) = seed_range( $test->{seeds} );
    my $run = $self->_run( { _machine_for($test), command => $test->{run}, seed => $from, last_seed => $to }, $test->{timeout}, %wanted );
    return $run if !$run->{cause} || $run->{ungraded};
    for my $built ( @{ $self->{built} } ) {
        my @broken = grep { $test->{run} =~ /(?<![\w-])\Q$_\E(?![\w-])/ } @{ $built->{broken} } or next;
        return { %{$run}, cause => "@broken did not build", detail => $built->{errors}, said => 1 };
    }
    return $run;
}

sub _key {
    my (%machine) = @_;
    return join q{,}, map { $machine{$_} // q{} } qw(cpus mem sched check net);
}

# Returns how a machine fails to run the least of shell lines, or nothing. Each is tried only once.
sub _boot_failure {
    my ( $self, %machine ) = @_;
    my $run = $self->{boots}{ _key(%machine) } //= $self->_run( { %machine, seed => 0, command => 'cd /' }, $BOOT_SECONDS );
    return $run->{cause} && !$run->{ungraded} ? $run : undef;
}

# Runs a test, unless its kind of machine is known not to boot. Returns the run, and also the
# failure of the plainest machine if even that does not boot.
sub _attempt {
    my ( $self, $test ) = @_;
    return $self->_run_test($test) if $test->{tool};
    my %machine = _machine_for($test);
    if ( my $known = $self->{boots}{ _key(%machine) } && $self->_boot_failure(%machine) ) {
        my @settings = map { uc() . "=$machine{$_}" } grep { defined $machine{$_} } qw(cpus mem sched check net);
        return { cause => "not run: $NO_BOOT with @settings", repeat => $known->{repeat} };
    }

    my $run = $self->_run_test($test);
    $self->{boots}{ _key(%machine) } //= {} if !$run->{cause};
    return $run if !$run->{cause} || $run->{ungraded} || !$self->_boot_failure(%machine);
    return $run if grep { !$_->{cause} } values %{ $self->{boots} };
    return ( $run, $self->_boot_failure( cpus => 1, mem => 256, check => $machine{check} ) );
}

# Grades the tests that are secret, or else those that are not. False if grading is over.
sub _grade_tests {
    my ( $self, $secret ) = @_;
    my @tests = @{ $self->{tests} };
    for my $index ( grep { !$tests[$_]{secret} == !$secret } 0 .. $#tests ) {
        my ( $test, $start ) = ( $tests[$index], time );
        $self->{done}{$index} = 1;
        $self->{say}->( sprintf '[%3d/%d] %-36s', scalar keys %{ $self->{done} }, scalar @tests, $test->{name} );
        my ( $run, $dead ) = $self->_attempt($test);
        $run = { %{$run}, detail => ( $run->{detail} // q{} ) . $test->{advice} } if $run->{cause} && !$run->{ungraded} && $test->{advice};
        my $result = $self->{results}[$index] = _result( $test, $run, time - $start );
        my $remark = !$run->{cause} ? q{} : $run->{ungraded} ? "  $run->{cause}" : "  FAILED: $run->{cause}";
        $self->{say}->( q{ } . ( $result->{score} // q{-} ) . "/$test->{points}$remark\n" );
        $self->{say}->( ( $run->{detail} // q{} ) =~ s/^(?=.)/      /mgr ) if !$run->{said};
        @{$self}{qw(status reason)} = _why_ungraded($run)                  if $run->{ungraded};
        if ($dead) {
            $self->_give_up( graded => "$NO_BOOT: $dead->{cause}", { cause => "not run: $NO_BOOT", repeat => $dead->{repeat} } );
            return 0;
        }
        $self->_save;
    }
    return 1;
}

# Says so, if a lab that this one needs fails a test of its own. Only the kernel that has been built
# is used, so its tests on the host and under another checker are passed over.
sub _blame_needed_labs {
    my ($self) = @_;
    my %is_built = map { $_ => 1 } @{ checks_of( $self->{tests} ) };
    for my $lab ( sort keys %{ $self->{needed} // {} } ) {
        next if $self->_step( add => { lab => $lab, within => "labs/$lab" }, $BUILD_SECONDS )->{ungraded};
        my $failed = first { my $run = $self->_run_test($_); $run->{cause} && !$run->{ungraded} }
            grep { !$_->{tool} && $is_built{ _checker_of($_) // q{} } } @{ $self->{needed}{$lab} };
        $self->note("This lab needs the $lab lab, which fails its test $failed->{name} in this tree. Mend that first: make grade LAB=$lab")
            if $failed;
    }
    return;
}

# Only now do the hidden tests come near the tree, when nothing more will be shown to its author.
sub _grade_secret_tests {
    my ($self) = @_;
    my $lab    = setting( LAB => q{} );
    my $added  = $self->_step( add => { lab => $lab, within => "labs/$lab/hidden", hidden => 1 }, $BUILD_SECONDS );
    return $self->_give_up( _why_ungraded($added), $added ) if $added->{ungraded};
    $self->{say}->( $added->{errors} // q{} );
    $self->{reason} ||= 'a hidden test did not build with this tree' if @{ $added->{broken} // [] };
    unshift @{ $self->{built} }, $added;
    return $self->_grade_tests(1);
}

# The words of the tests' lines, if no test needs a program that it does not name.
sub _named_programs {
    my ($tests) = @_;
    my $needs_all = grep { ( $_->{programs} // 'all' ) eq 'all' } @{$tests};
    return $needs_all ? undef : [ uniq map { $_->{run} =~ /[\w.-]+/g } @{$tests} ];
}

# Takes a function that does one of Baton::Steps in a tree, and how many jobs make may run. False if
# the tree is at fault for not building. Another tree may be tried then.
sub build {
    my ( $self, $step, $jobs ) = @_;
    @{$self}{qw(step jobs)} = ( $step, $jobs );
    $self->{say}->("building\n");
    my $tests = $self->{tests};
    my %job   = ( checks => checks_of($tests), tools => [ uniq map { $_->{tool} // () } @{$tests} ], only => _named_programs($tests) );
    push @{ $job{checked}{ _checker_of($_) } }, $_->{run} =~ /[\w-]+/g for grep { _checker_of($_) && !$_->{tool} } @{$tests};
    $self->{built} = [ $self->_step( build => \%job, $BUILD_SECONDS ) ];
    return !$self->{built}[0]{failed};
}

# Grades the tree that was built last.
sub grade {
    my ($self)  = @_;
    my ($built) = @{ $self->{built} };
    return $self->_give_up( _why_ungraded($built), $built ) if $built->{ungraded};
    if ( $built->{failed} ) {
        my ($first) = $built->{errors} =~ /(\S.{0,200})/;
        return $self->_give_up( 'did not build', $first // q{}, { cause => 'the build failed', detail => $built->{errors} } );
    }
    if ( my @broken = @{ $built->{broken} } ) {
        $self->{reason} = "going without programs that did not build: @broken";
        $self->{say}->("$built->{errors}$self->{reason}\n");
    }
    $self->_grade_tests(0) or return $self->_save;
    $self->_blame_needed_labs  if any { $_->{cause} && defined $_->{score} } @{ $self->{results} };
    $self->_grade_secret_tests if any { $_->{secret} } @{ $self->{tests} };
    return $self->_save;
}

1;

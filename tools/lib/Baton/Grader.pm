package Baton::Grader;

# Scores one tree. Every test gets a freshly booted machine, and passes only if that powers off with
# success, which no printed text can imitate. The score is kept here, outside the sandbox.
use strict;
use warnings;
use Baton::Results  qw(write_results);
use Baton::Settings qw(setting seed_range);
use List::Util      qw(min uniq);
use Time::HiRes     qw(time);

my $BUILD_SECONDS = 300;
my $BOOT_SECONDS  = 15;
my $NO_BOOT       = 'the kernel does not boot';

# Options: tests; folder, for the results; budget, in seconds from now; say, a function to be given
# progress. Until a test has run, the results say so: they are true whenever grading is cut short.
sub new {
    my ( $class, %option ) = @_;
    my $self = bless { say => sub { }, %option, status => 'graded', reason => q{}, boots => {} }, $class;
    $self->{deadline} = time + ( $self->{budget} // 9**9**9 );
    $self->{results}  = [ map { _result( $_, { cause => 'not run: grading was cut short' } ) } @{ $self->{tests} } ];
    $self->_save;
    return $self;
}

sub _result {
    my ( $test, $failure, $seconds ) = @_;
    my $cause = $failure->{cause};
    return {
        %{$test}{qw(name points visibility)},
        seconds => $seconds // 0,
        cause   => $cause,
        repeat  => $failure->{repeat},
        score   => $cause ? 0 : $test->{points},
        output  => $cause ? "$cause\n" . ( $failure->{detail} // q{} ) : 'passed',
    };
}

# Returns { status, reason, results }.
sub _save {
    my ($self) = @_;
    my $grade = { %{$self}{qw(status reason results)} };
    write_results( $self->{folder}, $grade );
    return $grade;
}

# Fails the tests from one on, all for the same cause.
sub _fail_from {
    my ( $self, $first, $status, $reason, $failure ) = @_;
    @{$self}{qw(status reason)} = ( $status, $reason );
    $self->{results}[$_] = _result( $self->{tests}[$_], $failure ) for $first .. $#{ $self->{tests} };
    $self->{say}->( "$failure->{cause}\n" . ( $failure->{detail} // q{} ) );
    return $self->_save;
}

# For a submission in which there is no tree to grade.
sub refuse {
    my ( $self, $status, $reason ) = @_;
    my $cause = $status eq 'ambiguous' ? 'the submission is ambiguous' : 'the submission cannot be read';
    return $self->_fail_from( 0, $status, $reason, { cause => $cause, detail => "$reason\n" } );
}

sub _out_of_time {
    my ( $self, $done ) = @_;
    my $reason = "BUDGET=$self->{budget} seconds ran out after $done of " . @{ $self->{tests} } . ' tests';
    return $self->_fail_from( $done, 'out of time', $reason, { cause => 'not run: out of time', detail => "$reason\n" } );
}

sub _left {
    my ($self) = @_;
    return $self->{deadline} - time;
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

sub _run {
    my ( $self, $machine, $seconds, $expect ) = @_;
    return { outcome => 'timeout', cause => 'out of time' } if $self->_left <= 0;
    return $self->{step}->( run => { machine => $machine, timeout => min( $seconds, $self->_left ), expect => $expect } );
}

sub _machine_for {
    my ($test) = @_;
    return ( %{$test}{qw(cpus mem sched)}, check => _checker_of($test) );
}

sub _run_test {
    my ( $self, $test ) = @_;
    my ( $from, $to )   = seed_range( $test->{seeds} );
    my $run;
    for my $seed ( defined $from ? $from .. $to : undef ) {
        $run = $self->_run( { _machine_for($test), command => $test->{run}, seed => $seed }, @{$test}{qw(timeout expect)} );
        last if $run->{cause};
    }
    my @broken = grep { $test->{run} =~ /(?<![\w-])\Q$_\E(?![\w-])/ } @{ $self->{built}{broken} };
    return $run if !$run->{cause} || !@broken;
    return { %{$run}, cause => "@broken did not build", detail => $self->{built}{errors}, said => 1 };
}

sub _run_tool {
    my ( $self, $test ) = @_;
    return { cause => 'out of time' } if $self->_left <= 0;
    return $self->{step}->( tool => { %{$test}{qw(run expect)}, timeout => min( $test->{timeout}, $self->_left ) } );
}

# Returns how a machine fails to run the least of shell lines, or nothing. Each is tried only once.
sub _boot_failure {
    my ( $self, %machine ) = @_;
    my $run = $self->{boots}{ _key(%machine) } //= $self->_run( { %machine, command => 'cd /' }, $BOOT_SECONDS );
    return $run->{cause} ? $run : undef;
}

sub _key {
    my (%machine) = @_;
    return join q{,}, map { $machine{$_} // q{} } qw(cpus mem sched check seed);
}

# Runs a test, unless its kind of machine is known not to boot. Returns the run, and also the
# failure of the plainest machine if even that does not boot.
sub _attempt {
    my ( $self, $test ) = @_;
    return $self->_run_tool($test) if $test->{tool};
    my %machine = ( _machine_for($test), seed => $test->{seeds} eq 'none' ? undef : 0 );
    my $known   = $self->{boots}{ _key(%machine) };
    if ( $known && $known->{cause} ) {
        my @settings = map { uc() . "=$machine{$_}" } grep { defined $machine{$_} } qw(cpus mem sched check seed);
        return { cause => "not run: $NO_BOOT with @settings", repeat => $known->{repeat} };
    }

    my $run = $self->_run_test($test);
    $self->{boots}{ _key(%machine) } //= {} if !$run->{cause};
    return $run if !$run->{cause} || !$self->_boot_failure(%machine);
    return $run if grep { !$_->{cause} } values %{ $self->{boots} };
    return ( $run, $self->_boot_failure( cpus => 1, mem => 256, check => $machine{check} ) );
}

sub _grade_tests {
    my ($self) = @_;
    my @tests = @{ $self->{tests} };
    for my $index ( 0 .. $#tests ) {
        my ( $test, $start ) = ( $tests[$index], time );
        $self->{say}->( sprintf '[%3d/%d] %-36s', $index + 1, scalar @tests, $test->{name} );
        my ( $run, $dead ) = $self->_attempt($test);
        my $result = $self->{results}[$index] = _result( $test, $run, time - $start );
        $self->{say}->( " $result->{score}/$test->{points}" . ( $run->{cause} ? "  FAILED: $run->{cause}\n" : "\n" ) );
        $self->{say}->( ( $run->{detail} // q{} ) =~ s/^(?=.)/      /mgr ) if !$run->{said};
        if ( $self->_left <= 0 && ( $run->{cause} || $index < $#tests ) ) {
            return $self->_out_of_time( $index + 1 );
        }
        if ($dead) {
            my $rest = { cause => "not run: $NO_BOOT", repeat => $dead->{repeat} };
            return $self->_fail_from( $index + 1, graded => "$NO_BOOT: $dead->{cause}", $rest );
        }
        $self->_save;
    }
    return $self->_save;
}

# The words of the tests' lines, if no test needs a program that it does not name.
sub _named_programs {
    my ($tests) = @_;
    my $needs_all = grep { ( $_->{programs} // 'all' ) eq 'all' } @{$tests};
    return $needs_all ? undef : [ uniq map { $_->{run} =~ /[\w.-]+/g } @{$tests} ];
}

# Takes a function that does one of Baton::Steps in the tree, and how many jobs make may run.
sub grade {
    my ( $self, $step, $jobs ) = @_;
    $self->{step} = $step;
    $self->{say}->("building\n");
    my %job   = ( checks => checks_of( $self->{tests} ), jobs => $jobs, timeout => min( $BUILD_SECONDS, $self->_left ) );
    $job{tools} = [ uniq map { $_->{tool} // () } @{ $self->{tests} } ];
    $job{only}  = _named_programs( $self->{tests} );
    my $built = $self->{built} = $step->( build => \%job );
    return $self->_out_of_time(0) if $self->_left <= 0;
    if ( $built->{failed} ) {
        my ($first) = $built->{errors} =~ /(\S.{0,200})/;
        return $self->_fail_from( 0, 'did not build', $first // q{}, { cause => 'the build failed', detail => $built->{errors} } );
    }
    if ( my @broken = @{ $built->{broken} } ) {
        $self->{reason} = "going without programs that did not build: @broken";
        $self->{say}->("$built->{errors}$self->{reason}\n");
    }
    return $self->_grade_tests;
}

1;

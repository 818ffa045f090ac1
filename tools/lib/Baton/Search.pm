package Baton::Search;

# Runs a command with each of many seeds, in search of one that fails.
#
# One machine tries seed after seed, since a boot takes far longer than most commands. But then a run
# may fail only for what an earlier one left behind. So a failure counts only if it also happens in a
# new machine, or if it is one that no earlier run can excuse, such as a panic.
use strict;
use warnings;
use Baton::Machine;
use Baton::Process  qw(run_program);
use Baton::Qemu     qw(scratch_disk);
use Baton::Schedule qw(recorded_turns schedule_text);
use Baton::Util     qw(scratch_dir);
use Exporter        qw(import);
use List::Util      qw(min);
use POSIX           qw(ceil);
use Time::HiRes     qw(time);

our @EXPORT_OK = qw(search host_cores);

my $SHARE_MAX       = 501;    # seeds that one job takes at a time
my $EARLIER_SECONDS = 3;      # the guest's, that earlier seeds may have used; as in user/lib/boot.c

sub host_cores {
    for my $command ( ['nproc'], [qw(getconf _NPROCESSORS_ONLN)] ) {
        my ( undef, $output ) = run_program($command);
        return $1 if $output =~ /\A([1-9]\d*)$/;
    }
    return 1;
}

sub _start {
    my ( $search, $from, $to, %more ) = @_;
    my %option = ( %{ $search->{machine} }, seed => $from, last_seed => $from ? $to : $from, %more );
    $option{guest_seconds} += $EARLIER_SECONDS if $option{guest_seconds} && $from && $to > $from;

    # Seeded machines do not write to their disk, so they can share one. Seed 0 has other programs.
    $option{disk} //= $search->{disks}{ !$from } //= scratch_disk( "$search->{scratch}/fs" . !$from . '.img', %option ) if defined $from;
    return { machine => Baton::Machine->new(%option)->start, options => \%option, to => $to, deadline => time + $search->{timeout} };
}

sub _is_misprinted {
    my ( $search, @printed ) = @_;
    return $search->{judge} && scalar( () = $search->{judge}->(@printed) );
}

# Counts the runs that a job has passed. Returns whether its machine has ended; `failed` says how.
sub _has_ended {
    my ( $search, $job ) = @_;
    my $machine = $job->{machine};
    my $outcome = $machine->poll( $job->{deadline} );
    while ( my @printed = $machine->take_run ) {
        if ( _is_misprinted( $search, @printed ) ) {
            $machine->stop;
            @{$job}{qw(failed outcome printed seed)} = ( 1, 'success', \@printed, $machine->current_seed - 1 );
            return 1;
        }
        $job->{passed}++;
        $job->{deadline} = time + $search->{timeout};
    }
    return 0 if !$outcome;
    my @printed = ( $machine->output, $machine->said );
    my $failed  = $outcome ne 'success' || _is_misprinted( $search, @printed );
    @{$job}{qw(failed outcome printed seed)} = ( $failed, $outcome, \@printed, defined $job->{to} ? $machine->current_seed : undef );
    $job->{passed}++ if !$failed;
    return 1;
}

sub _run_alone {
    my ( $search, $seed, %more ) = @_;
    my $job = _start( $search, $seed, $seed, %more );
    1 until _has_ended( $search, $job );
    return $job;
}

# The failure to report for a job that has failed, or nothing.
sub _confirmed {
    my ( $search, $job ) = @_;
    my ( $seed, $first ) = ( $job->{seed}, $job->{options}{seed} );
    $job->{options}{last_seed} = $seed;
    return $job if !$seed || $seed == $first;

    my $is_excusable = $job->{outcome} =~ /\A(?:success|failure|overtime|flood)\z/;
    return $job if $job->{outcome} eq 'timeout';    # too slow to try again
    my $alone = _run_alone( $search, $seed );
    return $alone if $alone->{failed};
    return $job   if !$is_excusable;

    # A new machine's caches are cold, which can change what a seed does. Its turns say more exactly.
    my @turns = recorded_turns( $job->{machine}->record );
    return @turns && $job->{outcome} eq 'failure' && _run_alone( $search, $seed, schedule => schedule_text(@turns) )->{failed} ? $job : ();
}

# Takes:
#   machine    its options, in which seed and last_seed give the range; with no seed, there is one run
#   timeout    the host's seconds for each seed
#   jobs       how many machines may run at once
#   seconds    after so long, it is enough that each job has passed one seed; and any failure will do
#   judge      a function that is given a run's output, and returns something if that is wrong
#   progress   a function that is given the number of seeds passed
#   ended      a function that is given each machine whose last seed has passed
#
# Returns { passed, failure, excused }. The last two have the machine, the options that repeat it,
# the seed, the outcome, and what was printed. The failure is that of the lowest seed.
sub search {
    my (%given)  = @_;
    my (%search) = ( jobs => 1, %given, scratch => scratch_dir() );
    my ( $next, $to ) = @{ $search{machine} }{qw(seed last_seed)};
    $to //= $next;
    my $share = defined $next ? min( $SHARE_MAX, ceil( ( $to - $next + 1 ) / $search{jobs} ) ) : 1;
    my $end   = time + ( $search{seconds} // 9**9**9 );
    my %found = ( passed => 0, scratch => $search{scratch} );
    my @jobs  = defined $next ? () : _start( \%search );

    while (1) {
        while ( defined $next && $next <= $to && @jobs < $search{jobs} && !$found{failure} && time < $end ) {
            push @jobs, _start( \%search, $next, min( $next + $share - 1, $to ) );
            $jobs[-1]{is_first} = !$found{passed};
            $next += $share;
        }
        last if !@jobs;
        @jobs = map { _follow( \%search, $_, \%found ) } @jobs;
        @jobs = grep { $_->{is_first} && !$_->{passed} } @jobs if time >= $end;
        @jobs = grep { !$search{seconds} && $_->{to} < $found{failure}{seed} } @jobs if $found{failure};
        $search{progress}->( $found{passed} ) if $search{progress};
    }
    return \%found;
}

# Looks at a job once. Returns the job that carries on with its seeds, if any are left.
sub _follow {
    my ( $search, $job, $found ) = @_;
    my $before = $job->{passed} // 0;
    my $ended  = _has_ended( $search, $job );
    $found->{passed} += ( $job->{passed} // 0 ) - $before;
    return $job if !$ended;

    if ( !$job->{failed} ) {
        $search->{ended}->( $job->{machine} ) if $search->{ended};
    }
    elsif ( my $failure = _confirmed( $search, $job ) ) {
        $found->{failure} = $failure if !$found->{failure} || $failure->{seed} < $found->{failure}{seed};
        return;
    }
    else {
        $found->{excused} //= $job;
        $found->{passed}++;
    }
    return defined $job->{to} && $job->{seed} < $job->{to} ? _start( $search, $job->{seed} + 1, $job->{to} ) : ();
}

1;

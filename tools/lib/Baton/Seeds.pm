package Baton::Seeds;

# Runs a command with many seeds, several at a time, in search of one that fails.
use strict;
use warnings;
use Baton::Machine;
use Baton::Process qw(run_program);
use Baton::Qemu    qw(scratch_disk);
use Baton::Util    qw(scratch_dir);
use Exporter       qw(import);
use List::Util     qw(min);
use Time::HiRes    qw(time);

our @EXPORT_OK = qw(first_failure host_cores);

sub host_cores {
    for my $command ( ['nproc'], [qw(getconf _NPROCESSORS_ONLN)] ) {
        my ( undef, $output ) = run_program($command);
        return $1 if $output =~ /\A([1-9]\d*)$/;
    }
    return 1;
}

# Returns the lowest seed that fails, its outcome and its machine; or nothing. The search has from,
# to, jobs, timeout, machine (its options) and passed (called with each seed and machine, in order).
sub first_failure {
    my (%search) = @_;
    my $scratch  = scratch_dir();
    my %option   = %{ $search{machine} };
    $option{disk} = scratch_disk( "$scratch/fs.img", %option, seed => 0 );

    my ( $next, $highest, %running, %ended ) = @search{qw(from to)};
    for my $seed ( $search{from} .. $search{to} ) {
        until ( $ended{$seed} ) {
            while ( $next <= $highest && keys %running < $search{jobs} ) {
                my $machine = Baton::Machine->new( %option, seed => $next )->start;
                $running{ $next++ } = { machine => $machine, deadline => time + $search{timeout} };
            }
            for my $other ( sort { $a <=> $b } keys %running ) {
                my $run = $running{$other};
                next if $run->{machine}->is_running && time < $run->{deadline};
                $run->{outcome} = $run->{machine}->finish(0);
                $ended{$other}  = delete $running{$other};
                $highest        = min( $highest, $other ) if $run->{outcome} ne 'success';
            }
            delete @running{ grep { $_ > $highest } keys %running };    # which stops them
        }
        my ( $outcome, $machine ) = @{ delete $ended{$seed} }{qw(outcome machine)};
        return ( $seed, $outcome, $machine ) if $outcome ne 'success';
        $search{passed}->( $seed, $machine );
    }
    return;
}

1;

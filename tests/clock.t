#!/usr/bin/env perl
# The clock, when the host takes its cores away from QEMU. Each bound holds however busy it is.
use strict;
use warnings;
use Baton::Test;
use IO::Socket::UNIX;
use Test::More;
use Time::HiRes qw(sleep time);

sub pause {
    my ( $machine, $seconds ) = @_;
    kill STOP => $machine->pid;
    sleep $seconds;
    kill CONT => $machine->pid;
    return;
}

my @uptime = ( extra => [ built('test-programs/ticks') ] );

# The machine's ticks between two looks lie between the host's times inside and around them.
sub check_ticks {
    my ( $machine, $meanwhile, $name ) = @_;
    my ( $before, $first, $start ) = ( time, ask( $machine, 'ticks' ), time );
    $meanwhile->();
    my ( $end, $second, $after ) = ( time, ask( $machine, 'ticks' ), time );
    my $seconds = ( $second - $first ) / 100;
    return ok( $seconds > 0.95 * ( $end - $start ) - 0.02 && $seconds < 1.05 * ( $after - $before ) + 0.02, $name )
        || diag "uptime counted $seconds s of ", $end - $start;
}

my $machine = boot_shell(@uptime);
check_ticks( $machine, sub { pause( $machine, 1 ) }, 'uptime counts the ticks that a pause dropped' );

# Lets a halted machine run to a function, and on from there, by GDB's protocol.
sub run_through {
    my ( $socket, $kernel, $function ) = @_;
    my ($address) = ( run_program( [ 'nm', $kernel ] ) )[1] =~ /^(\w+) T $function$/m;
    for my $packet ( "Z0,$address,1", 'c', "z0,$address,1" ) {
        printf {$socket} '$%s#%02x', $packet, unpack '%8C*', $packet;
        local $/ = q{#};
        <$socket> // die "QEMU has gone\n";
    }
    return print {$socket} '$c#63';
}

my $path = scratch('gdb');
$machine = Baton::Machine->new( @uptime, cpus => 1, gdb => "unix:$path,server=on,wait=off" )->start;
my ( $socket, $patience ) = ( undef, time + 60 );
sleep 0.02 while !( $socket = IO::Socket::UNIX->new( Peer => $path ) ) && time < $patience;
run_through( $socket, $machine->kernel, 'clock_calibrate' );
sleep 0.003;
pause( $machine, 4.8 );    # the ACPI timer wraps in 4.7 s
$machine->expect(qr/\$ \z/);
check_ticks( $machine, sub { sleep 0.5 }, 'a pause during calibration leaves the clock true' );
done_testing;

#!/usr/bin/env perl
# The ways in which `make qemu` can end, on a real terminal.
use strict;
use warnings;
use Baton::Process qw(fork_child reap_child);
use Baton::Report  qw(kernel_lines);
use Baton::Test;
use IO::Select;
use POSIX qw(O_RDWR O_NOCTTY);
use Test::More;

plan skip_all => "it uses Linux's pseudo-terminals" if $^O ne 'linux';
my ( $TIOCSPTLCK, $TIOCGPTN ) = ( 0x4004_5431, 0x8004_5430 );
my ( $unlocked, $number ) = ( pack( 'i', 0 ) ) x 2;
sysopen my $pty, '/dev/ptmx', O_RDWR | O_NOCTTY or die "/dev/ptmx: $!\n";
ioctl $pty, $TIOCSPTLCK, $unlocked and ioctl $pty, $TIOCGPTN, $number or die "/dev/ptmx: $!\n";
my $device = '/dev/pts/' . unpack 'i', $number;
sysopen my $held_open, $device, O_RDWR | O_NOCTTY or die "$device: $!\n";

sub modes { return ( run_program( [ qw(stty -g -F), $device ] ) )[1] }
my ( $sane, $screen ) = modes();

sub await {
    my ($pattern) = @_;
    while ( $screen !~ $pattern ) {
        IO::Select->new($pty)->can_read(60) or die "no $pattern came:\n$screen\n";
        sysread $pty, $screen, 65_536, length $screen;
    }
    return;
}

# Boots to the prompt, does something, and returns the screen, with make's status at its end.
sub session {
    my ( $name, $action ) = @_;
    my @variables = ( 'DISK=' . scratch('disk'), 'QEMUEXTRA=-pidfile ' . scratch('pid') );
    my $pid = fork_child() || exec qw(env -u MAKEFLAGS sh -c), 'exec <>"$0" >&0 2>&0; make -s qemu "$@"; echo "status $?"',
        $device, @variables;
    $screen = q{};
    await(qr/\$ \z/);
    my $during = modes();
    $action->( 0 + slurp( scratch('pid') ) );
    await(qr/status \d+\r\n/);
    reap_child( $pid, 0 );
    ok $during ne $sane && modes() eq $sane, "the terminal is put right after $name";
    return $screen;
}

sub back_up_and_quit {
    syswrite $pty, "echo asleep; sleep 1000\r";
    await(qr/^asleep/m);
    syswrite $pty, "never read\r" x 2000 . "\cAx";
    return;
}
like session( 'Ctrl-A x', \&back_up_and_quit ), qr/status 0/, '... which works behind unread input';
like session( "SIG$_", sub { kill $_ => @_ } ), qr/ended by a signal from the host.*status 2/s, '... which is named as the cause'
    for qw(TERM KILL);
like session( 'a crash', sub { kill ABRT => @_ } ), qr/QEMU failed.*status 2/s, '... which is not silent';

my ( $outcome, $output, $machine ) =
    guest( 'mistake reboot', kernel => 'testkernel', extra => [ built('test-programs/mistake') ] );
like $output, qr/the machine reset.*for pid \d+ [(]mistake[)].*eip=/s, 'a triple fault is told with its process';
like kernel_lines($machine), qr/reboot\S+ +tests\/kernel\/mistakes[.]c:\d+/, '... and its line';

my $other = spew( scratch('qemu-system-x86_64'), "#!/bin/sh\n" );
chmod 0755, $other;
like +( make_here( 'qemu-gdb', "QEMU=$other" ) )[1], qr/\AGDB cannot follow.*Install qemu-system-i386/s,
    'a QEMU that GDB cannot follow is refused before it starts';
done_testing;

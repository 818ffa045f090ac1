#!/usr/bin/env perl
# Line editing, control keys, pasting, and the screen and keyboard.
use strict;
use warnings;
use Baton::Test;
use IO::Socket::UNIX;
use Test::More;

my $socket  = scratch('monitor');
my $machine = boot_shell(
    extra     => [ built('test-programs/pollconsole') ],
    qemu_args => [ '-monitor', "unix:$socket,server=on,wait=off" ]
);

is ask( $machine, "echo ab\x7fc\bd" ),                 "ad\n",   'backspace and delete';
is ask( $machine, "echo a\xe2\x82\xac\x7f" ),          "a\n",    'backspace takes a whole character';
is ask( $machine, "nonsense\cU\x7f\x7fecho ok" ),      "ok\n",   'Ctrl-U';
is ask( $machine, 'echo ' . 'x' x 1014 . ' | wc' ),    "1 1 1015\n", 'a line of 1,024 bytes';
is ask( $machine, 'x' x 9000 ),                        "sh: line too long\n", 'a line beyond the shell';
like ask( $machine, "wc\rab\cDcd\r\n\cD" . 'echo' ) . $machine->output, qr/1 1 5$/m,
    'Ctrl-D ends a line or the input, and CR LF is one line end';
$machine->type("echo settled\r")->expect(qr/^(?:\$ )*settled\n\$ /m);

my $page = join q{}, map { "line $_ of a long paste, which nobody is reading yet\n" } 1 .. 600;
$machine->type("sleep 0.3; cat > pasted; echo fin''ished\r$page\cD")->expect(qr/finished\n\$ /);
is ask( $machine, 'cat pasted' ), $page, 'pasted text is not lost';

# Types a line, waits for its first output, and presses a key.
sub press {
    my ( $line, $key ) = @_;
    $machine->type("$line\r")->expect(qr/^go\n/m);
    return $machine->type($key)->expect(qr/\$ \z/);
}
ask( $machine, 'sleep 999 &' );
is press( '(echo go; cat) | cat; echo not reached', "half a line\cC" ), "half a line^C\n\$ ", 'Ctrl-C';
is ask( $machine, 'echo $?; ps | grep -c console; ps | grep -c timer' ), "130\n0\n1\n",
    '... stops the pipeline, but not the shell or a background job';
is $machine->type("junk\cC")->expect(qr/\$ \z/), "junk^C\n\$ ", '... and at the prompt, drops the line';
like $machine->type("\cP")->expect(qr/sys_sleep.*\n/),
    qr/pid 1 .init. sleeping on "child".*\n  sched\+\w+ < block_on\+.* < wait\+.*on "timer"/s, 'Ctrl-P';
ask( $machine, 'kill $!' );

$machine->type("pollconsole\r")->expect(qr/at first 0\n/);
is ask( $machine, 'typed' ), "then 1: typed\n", 'poll on the console';

my $monitor = IO::Socket::UNIX->new( Peer => $socket ) or die "$socket: $!\n";

sub tell_qemu {
    my ($line) = @_;
    local $/ = '(qemu) ';
    $monitor->printflush("$line\n") if $line;
    return scalar <$monitor>;
}
tell_qemu();
for my $key (qw(e c h o spc shift-h x backspace i left caps_lock a caps_lock shift-1 ret)) {
    tell_qemu("sendkey $key 1");
}
like $machine->expect(qr/\$ \z/), qr/^HiA!$/m, 'the PS/2 keyboard';
tell_qemu( 'pmemsave 0xb8000 4000 "' . scratch('screen') . q{"} );
my @rows = map { s/ +\z//r } unpack '(a80)*', join q{}, unpack '(a x)*', slurp( scratch('screen') );
is_deeply [ @rows[ 22 .. 24 ] ], [ '$ echo HiA!', 'HiA!', q{$} ], 'the VGA screen, which has scrolled';
done_testing;

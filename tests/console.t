#!/usr/bin/env perl
# Line editing, control keys, pasting, and the screen and keyboard.
use strict;
use warnings;
use Baton::Test;
use IO::Socket::UNIX;
use Test::More;

my $socket  = scratch('monitor');
my $machine = boot_shell(
    extra     => [ map { built("test-programs/$_") } qw(pollconsole showkeys) ],
    qemu_args => [ '-monitor', "unix:$socket,server=on,wait=off" ]
);

like $machine->type("cat\rjunk\cUab\xe2\x82\xac\x7f\bc\r\cD")->expect(qr/\$ \z/), qr/^ac\n\$ \z/m,
    'the console edits lines for a program';
$machine->type("cat /dev/null console > typed; echo fin''ished\rone\r\cD")->expect(qr/finished\n\$ /);
is ask( $machine, 'cat typed' ), "one\n", 'cat reads the console among several files';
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
is press( 'echo go; sleep 100', "echo ahead\r\cC" ), "echo ahead\n^C\n\$ ", 'Ctrl-C with a line typed ahead';
is ask( $machine, 'echo next' ), "next\n", '... drops that line';
is ask( $machine, 'cat > swallowed & wait; wc -c swallowed' ), "0 swallowed\n", 'a background job reads nothing';

is press( 'showkeys 2', "a\x7f\cC\cD\r\nq" ), "<61><7f><03><04><0a>\$ ", 'raw mode';
is press( 'showkeys 1', "\cC" ), "^C\n\$ ", 'key mode keeps Ctrl-C';
like press( 'showkeys 2; cat', "qab\x7fc\r\cD" ), qr/^ac\n\$ \z/m, 'a mode ends with its program';
is ask( $machine, 'showkeys 3; showkeys 2 > /dev/null; showkeys 2 & wait' ),
    join( q{}, map { "showkeys: console_mode: $_\n" } 'invalid argument', 'not the console', 'operation not permitted' ),
    '... and may be refused';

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
sub send_keys {
    my @keys = @_;
    for my $key (@keys) {    # the controller has room for only a few, so wait until it is empty
        tell_qemu("sendkey $key 1");
        Time::HiRes::sleep(0.005);
        1 while tell_qemu('i/b 0x64') =~ /= 0x.[13579bdf]/;
    }
    return $machine->expect(qr/\n\$ \z/);
}

# The rows of characters, or with 'x a', of colours.
sub screen {
    my ($half) = @_;
    tell_qemu( 'pmemsave 0xb8000 4000 "' . scratch('screen') . q{"} );
    return map { s/ +\z//r } unpack '(a80)*', join q{}, unpack '(' . ( $half // 'a x' ) . ')*',
        slurp( scratch('screen') );
}
like send_keys(qw(e c h o spc shift-h x backspace i caps_lock a caps_lock shift-1 ret)), qr/^HiA!$/m,
    'the PS/2 keyboard';
like send_keys(qw(up up down home delete e end left left f5 delete right x ret)), qr/^Hi!x$/m, '... edits';
is_deeply [ ( screen() )[ 20 .. 24 ] ], [ '$ echo HiA!', 'HiA!', '$ echo Hi!x', 'Hi!x', q{$} ],
    'the VGA screen, which has scrolled';
ask( $machine, 'cho ' . 'y' x 90 . " junk\cW\cAe" );
is join( q{}, ( screen() )[ 20, 21 ] ), '$ echo ' . 'y' x 90, '... shows edits to a line that wraps';

$machine->type("showkeys 2\r")->expect(qr/^go\n/m);
tell_qemu("sendkey $_ 1") for qw(ctrl-bracket_left q);
like $machine->expect(qr/\$ \z/), qr/\A<1b>/, 'Ctrl-[ is ESC';

my $picture = "junk\e[2J\e[Habcdef\e[3D\e[K\e[3;5Hx\e[A\e[2Cy\e[2B\e[99Dzzz\e[2D\e[1K\e[?25l\e(B\e[999;999H"
    . "\e[5H\e[1;31mr\e[0;44;32mg\e[m\e[7mv\e[27;38;5;1mp\n";
$machine->type("cat > picture\r$picture\cD")->expect(qr/\n\$ \z/);
ask( $machine, 'cat picture' );
is_deeply [ ( screen() )[ 0 .. 6 ] ], [ 'abc', '       y', '    x', '  z', 'rgvp', q{$}, q{} ], 'ANSI sequences';
is unpack( 'H8', ( screen('x a') )[4] ), '0c127007', '... and colours';
ask( $machine, 'clear; echo ' . 'x' x 80 . '; echo ' . 'y' x 81 );
is_deeply [ ( screen() )[ 0 .. 3 ] ], [ 'x' x 80, 'y' x 80, 'y', q{$} ], 'a full row leaves no blank one';
ask( $machine, 'clear' );
is join( q{}, screen() ), q{$}, 'clear';

$machine = Baton::Machine->new( command => 'echo go; sleep 100' )->start;
$machine->expect(qr/^go\n/m);
is $machine->type("\cC")->finish(30), 'failure', 'Ctrl-C stops a CMD';

# Waits until Ctrl-P lists a process in that state.
sub await_process {
    my ($pattern) = @_;
    my $from = length $machine->output;
    for ( 1 .. 600 ) {
        return if $machine->type("\cP")->expect( qr/^pid \d+ $pattern.*\n/m, 0.1 );
    }
    die "no process matches $pattern:\n", substr( $machine->output, $from, 2000 ), "\n";
}
$machine = boot_shell( cpus => 1, sched => 'priority', extra => [ built('test-programs/spinner') ] );
$machine->type("spinner 16 &\r")->expect(qr/spinning\n/);
$machine->type("nice ls\r");
await_process(qr/[(]nice[)] runnable/);
like $machine->type("\cC")->expect(qr/\^C\n\$ /) . ask( $machine, 'echo $?' ), qr/\^C\n\$ 130\n\z/,
    'Ctrl-C stops a command that is starved';
$machine->type("spinner 30 &\r")->expect(qr/spinning\n/);
like $machine->type("jobs; kill %1 %2; wait; echo al''ive\r")->expect(qr/alive\n/),
    qr/\[1\] \d+ spinner 16\n\[2\] \d+ spinner 30\nalive/, 'jobs and kill work whatever spins';
done_testing;

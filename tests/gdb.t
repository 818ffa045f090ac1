#!/usr/bin/env perl
# Runs docs/debugging.md in a real GDB, through the make targets that it names.
use strict;
use warnings;
use Baton::Test;
use IO::Socket::INET;
use Test::More;

sub free_port { return IO::Socket::INET->new( LocalAddr => '127.0.0.1', Listen => 1 )->sockport }

# Returns what each command printed. GDB keeps trying until QEMU listens.
sub debug {
    my ( $variables, @commands ) = @_;
    my $port = free_port();
    my $pid  = fork // die "fork: $!\n";
    if ( !$pid ) {
        my $output = ( run_program( [ qw(make -s qemu-nox-gdb), "GDBPORT=$port", @{$variables} ], timeout => 90 ) )[1];
        spew( scratch('qemu.log'), $output );
        POSIX::_exit(0);
    }
    spew( scratch('commands'), join q{}, ( map { "echo \\n<>\\n\n$_\n" } @commands ), "kill\n" );
    my @gdb = ( qw(make -s gdb), "GDBPORT=$port", 'GDBEXTRA=-batch -x ' . scratch('commands') );
    my ( $greeting, @outputs ) = split /\n<>\n/, ( run_program( \@gdb, timeout => 80 ) )[1], -1;
    waitpid $pid, 0;
    unlike $greeting, qr/warning/i, 'GDB attaches without a warning';
    return @outputs;
}

my $page = slurp('docs/debugging.md');
my @steps = map { [ split /\n/ ] } $page =~ /^[(]gdb[)] (.*?)\n(?=[(]gdb[)]|```)/msg;
my @outputs = debug( [ Text::ParseWords::shellwords( $page =~ /make qemu-gdb (.*)/ ) ], map { $_->[0] } @steps );
like slurp( scratch('qemu.log') ), qr/make gdb .*GDBPORT=\d+/, 'make qemu-gdb says how to attach';
for my $step (@steps) {
    my ( $command, @lines ) = @{$step};
    my $output  = shift(@outputs) // 'GDB had stopped';
    my $pattern = join '.*', map { quotemeta } map { split / ?[.]{3} ?/ } @lines;
    like $output, qr/\A(?!.*(?:[?][?]|GDB had stopped|Error))(?:.*$pattern)/s, $command;
}

my @names = qw(scheduler sched yield swtch forkret trapret sleep wakeup fork exit wait kill trap syscall
    acquire release holding pushcli popcli acquiresleep releasesleep piperead pipewrite myproc mycpu);
my @walk = ( ( 'backtrace', 'stepi' ) x 12 );
@outputs = debug(
    [ 'CPUS=2', 'CMD=pipestress' ],
    'baton boot', 'continue', 'tbreak bootmain', 'continue',
    ( map { "break $_" } @names ), 'delete', 'help baton',
    'tbreak piperead', 'continue', 'tbreak sched', 'continue', 'set scheduler-locking on',
    'tbreak *swtch', 'continue', @walk, 'set scheduler-locking off',
    'tbreak timer_interrupt if cpus[$_thread - 1].idle', 'continue', 'backtrace'
);
like $outputs[1], qr/boot_start/, 'a breakpoint in the boot sector';
like $outputs[3], qr/bootmain .*bootmain.c/, '... and in its C half';
is scalar( grep { /\ABreakpoint \d+ at/ } @outputs ), scalar @names, "the book's names take breakpoints";
is scalar( () = $outputs[ @names + 5 ] =~ /^baton \w+ -- \w/mg ), 8, 'each command has help';
my @callers = map { /\A#0  swtch .*?^#1 .*? in (\w+)/ms ? $1 : () } @outputs;
is "@callers", 'sched ' x 7 . 'scheduler ' x 4 . 'scheduler', 'backtrace is right at each instruction of swtch';
like $outputs[-1], qr/timer_interrupt.*<signal handler called>.* idle .* scheduler/s, '... and through a trap frame';
unlike "@outputs", qr/[?][?]|Backtrace stopped/, '... and ends cleanly';
done_testing;

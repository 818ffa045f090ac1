#!/usr/bin/env perl
# Runs docs/debugging.md in a real GDB, through the make targets that it names.
use strict;
use warnings;
use Baton::Test;
use Baton::Trace;
use IO::Socket::INET;
use JSON::PP;
use Test::More;

sub free_port { return IO::Socket::INET->new( LocalAddr => '127.0.0.1', Listen => 1 )->sockport }

# Returns what each command printed. GDB keeps trying until QEMU listens.
sub debug {
    my ( $variables, @commands ) = @_;
    my $port = free_port();
    my @make = ( qw(make -s), "GDBPORT=$port", grep { /\A(?:LAB|BUILD|--directory)=/ } @{$variables} );
    my $pid  = fork // die "fork: $!\n";
    if ( !$pid ) {
        my $output = ( run_program( [ @make, 'qemu-nox-gdb', grep { !/\A-/ } @{$variables} ], timeout => 90 ) )[1];
        spew( scratch('qemu.log'), $output );
        POSIX::_exit(0);
    }
    spew( scratch('commands'), join q{}, ( map { "echo \\n<>\\n\n$_\n" } @commands ), "kill\n" );
    my @gdb = ( @make, 'gdb', 'GDBEXTRA=-batch -x ' . scratch('commands') );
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
is scalar( () = $outputs[ @names + 5 ] =~ /^baton \w+ -- \w/mg ), 11, 'each command has help';
my @callers = map { /\A#0  swtch .*?^#1 .*? in (\w+)/ms ? $1 : () } @outputs;
is "@callers", 'sched ' x 7 . 'scheduler ' x 4 . 'scheduler', 'backtrace is right at each instruction of swtch';
like $outputs[-1], qr/timer_interrupt.*<signal handler called>.* idle .* scheduler/s, '... and through a trap frame';
unlike "@outputs", qr/[?][?]|Backtrace stopped/, '... and ends cleanly';

@outputs = debug( ['CMD=cat README; wc README; echo last'], 'baton user wc', 'delete', 'break output_flush',
    'continue', 'baton cpus', 'break exit_with if 1', 'continue', 'baton cpus' );
like $outputs[$_], qr/pid \d+ [(]wc[)]/, 'a plain breakpoint in a program stops only in that one' for 4, 7;

# The timeline says when each switch was, and GDB must find it at that very time.
my $line = 'pipestress 2 2 5000 1; sleep 0.05; ps';
my @run  = ( 'SEED=7', 'CPUS=3', "CMD=$line" );
guest( $line, seed => 7, cpus => 3, trace => scratch('raw') );    # BUILD/trace.json belongs to trace.t
Baton::Trace::convert( scratch('raw'), scratch(q{.}), $line, 1 );
my @events = @{ decode_json( slurp( scratch('trace.json') ) )->{traceEvents} };
my %is_exec = map { $_->{args}{event} => 1 } grep { $_->{ph} eq 'i' && $_->{name} eq 'exec' } @events;
my @switches = grep { $_->{ph} eq 'X' && $_->{pid} == 1 && !$is_exec{ $_->{args}{event} } } @events;
my ( $third, $second, $last ) = ( sort { $a->{args}{event} <=> $b->{args}{event} } @switches )[ -3 .. -1 ];
my $now = 'python print("at", (int(next(recent_events(gdb.selected_thread().num - 1))["cycles"]) - '
    . 'int(gdb.parse_and_eval("clock.boot_cycles"))) * 1000 / int(gdb.parse_and_eval("clock.cycles_per_ms")))';
@outputs = debug( [ @run, "STOP=$last->{args}{event}" ], $now, 'break sleep', 'baton back', $now, 'baton back', $now );
for my $step ( [ 0, $last, 'STOP' ], [ 3, $second, 'baton back' ], [ 5, $third, 'baton back again' ] ) {
    my ( $index, $bar, $name ) = @{$step};
    my ($time) = ( $outputs[$index] // q{} ) =~ /at ([\d.]+)/;
    cmp_ok abs( ( $time // 0 ) - $bar->{ts} ), '<', 0.002, "$name halts at the moment that the timeline shows";
}
like $outputs[2], qr/^event $second->{args}{event}, on cpu$second->{tid}, .* a switch to .* in scheduler /ms, '... and says where';

# A lab's programs go on the disk of a tree of their own, since other tests are using ours. A make
# without LAB, as is usual in the second terminal, takes them off its list.
my $tree = with_our_objects( copy_of_tree('lab') );
make_in( $tree, qw(programs LAB=pipe) );
my $swap_out = 'python space = this_cpu()["proc"]["space"]; page = int(space["regions"][0]["start"]) >> 12; '
    . 'table = read_entry(int(space["pgdir"]) - KERNEL_BASE, page >> 10) & ~0xfff; '
    . 'gdb.execute(f"set ((unsigned *){KERNEL_BASE + table})[{page & 0x3ff}] = 0x5400")';
@outputs = debug(
    [ "--directory=$tree", qw(BUILD=build LAB=pipe SEED=0), 'CMD=pipetest sleep_until_data_or_room' ],
    'shell LAB= make -s gdb GDB=true', 'tbreak sys_pipe', 'continue', 'baton back',
    'baton user pipetest new_pipe', 'continue', $swap_out, 'baton vm'
);
like $outputs[5], qr/Breakpoint .* at labs.pipe.pipetest.c/, "baton back keeps a lab's programs, and GDB has their symbols";
like $outputs[7], qr/\A.*\n +[\da-f]{8} o[^o]*\n/,           'baton vm shows a page that is swapped out';

@run = ( 'SEED=2', 'EXTRA=' . built('test-programs/crasher'), 'CMD=crasher read' );
my ($stop) = ( make_here( 'run', @run ) )[1] =~ /add (STOP=\d+)/;
like +( debug( [ @run, $stop ], 'backtrace' ) )[0], qr/in fault_kill /, "a report's number leads to the report";
like +( make_here(qw(qemu-gdb STOP=5)) )[1],        qr/STOP needs the SEED/,          'STOP without a seed';
like +( make_here(qw(qemu-gdb STOP=x SEED=1)) )[1], qr/STOP must be a whole number/, 'a bad STOP';
done_testing;

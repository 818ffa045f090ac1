#!/usr/bin/env perl
# A crash, a panic and a hang are each traced to their lines in the source.
use strict;
use warnings;
use Baton::Report  qw(source_lines);
use Baton::Symbols qw(binutils);
use Baton::Test;
use Test::More;

my ( $CRASHER, $MISTAKES ) = qw(user/tests/extra/crasher.c tests/kernel/mistakes.c);
my $crasher = built('test-programs/crasher');
my %option  = ( kernel => 'testkernel', extra => [ $crasher, built('test-programs/mistake') ] );

# A pattern for "file:line" of the line that ends with some words.
sub line {
    my ( $file, $words ) = @_;
    my ($before) = slurp($file) =~ /\A(.*?)\Q$words\E$/ms or die "$file has no \"$words\"\n";
    my $number = 1 + $before =~ tr/\n//;
    return qr/\Q$file\E:$number\b/;
}
my %at = map { $_ => line( $CRASHER, $_ ) } 'the read', 'the fetch', 'the call', 'the loop', 'in main';

my $read = qr/  fetch +$at{'the read'}\n  go_wrong +$at{'the fetch'}\n  main +$at{'in main'}\n/;
my ( $status, $output ) = make_here( 'run', "EXTRA=$crasher", 'CMD=crasher read; crasher call; echo next' );
like $output, qr/null pointer.*\n.*\nin crasher:\n${read}pid /, 'a crash is followed by its backtrace';
like $output, qr/in crasher:\n  go_wrong +$at{'the call'}\n  main .*\nnext\n\z/s, '... also a call of a null pointer';
like +( make_here( 'run', 'CMD=usertests mem_stack_overflow' ) )[1], qr/^  descend .*\n  [.]{3} and so on, recursively\nok /m,
    '... and recursion is shown once';

my $machine = boot_shell( extra => [$crasher] );
my ($paste) = ask( $machine, 'crasher read' ) =~ /(make where .*)/;
like +( run_program( [ 'sh', '-c', $paste ], env => { EXTRA => $crasher } ) )[1], $read,
    'at the prompt there is a command to paste';
like ask( $machine, q{cp crasher "a'; b"; "a'; b" read} ), qr/AT='a[?]{3}b [\w ]+'$/m, '... whatever the name';
$machine->stop;
like +( make_here( 'where', 'AT=wc zz' ) )[1],     qr/AT must be a program and its addresses/, 'a bad AT';
like +( make_here( 'where', 'AT=nope 1000' ) )[1], qr/no program "nope"/,                      '... or program';
like +( make_here( 'where', 'CHECK=race', 'AT=yield+0x1 < fork+0x1' ) )[1],
    qr/yield\+0x1 +proc.c:\d+.*fork\+0x1 +proc.c:\d+/s, "it also takes a kernel's report";

my $inlined = line( $MISTAKES, 'the inlined call' );
like source_lines( ( guest( 'mistake bad_list', %option ) )[2] ),
    qr{lib/list.h:\d+, in list_remove\n +$inlined, inlined into bad_list}, 'lines go through inlined functions';
like source_lines( ( guest( 'mistake name_variables', %option ) )[2] ),
    qr/0x\w+ +arrived\n.*0x\w+ +flags\[2\][.]ready\n.*0x\w+ +ptable[.]proc\[5\][.]pid\n/, 'variables are named';

# Returns the output and its lines, for a run whose time is up once it has reached its loops.
sub hang {
    my ( $command, $loops, $file, $function ) = @_;
    my ( $start, $size ) = map { hex } binutils( nm => '-S', $file ) =~ /^(\w+) (\w+) t $function\b/m;
    my $hung = Baton::Machine->new( command => $command, %option )->start;
    $hung->expect(qr/looping\n/) for 1 .. $loops;

    # They may still be on their way back from printing that.
    my $deadline = time + 60;
    while ( time < $deadline && !$hung->poll(9**9**9) ) {
        my @places = map { hex } $hung->monitor('info registers -a') =~ /EIP=(\w+)/g;
        last if $loops == grep { $_ >= $start && $_ < $start + $size } @places;
    }
    is $hung->finish(0), 'timeout', "$command times out";
    return $hung->output . source_lines($hung);
}

$output = hang( 'mistake endless_loop both', 2, built('testkernel'), 'endless_loop' );
my $loop = line( $MISTAKES, 'the loop' );
like $output, qr/^cpu0 is in the kernel, for pid 3 .mistake., with interrupts off\n  endless_loop\+\w+ < /m,
    '... a CPU with interrupts off shows its backtrace';
like $output, qr/^cpu1 is in the kernel, for pid 4 .mistake.\n.*endless_loop\+/m, '... as does the other';
like $output, qr/^  endless_loop\+\w+ +$loop/m,                                   '... with the line';
like $output, qr/does not answer Ctrl-P\n.*^  eip=8\w{7} esp=/ms, '... and registers, if the kernel is silent';

like $output, qr/^in mistake:\n.*^  main /ms, '... and the call that the program made';

# Now and then the timer has just interrupted it.
$output = hang( 'crasher loop', 1, $crasher, 'go_wrong' );
like $output, qr/is in (?:user mode|the kernel), for pid 3 .crasher.[\n,].*  go_wrong +$at{'the loop'}\n  main /s,
    "... a program's loop is found too";
like $output, qr/^pid 1 .init. sleeping on "child".*^no more processes$/ms, '... the sleepers are all listed';
unlike $output, qr/eip=/, '... and no registers are needed';

for my $seed ( 0, undef ) {
    my %stuck = ( extra => [ built('test-programs/stucktests') ], seed => $seed, timeout => 30 );
    my $kind  = defined $seed ? 'seeded' : 'unseeded';
    like join( "\n", ( guest( 'stucktests until* && stucktests for_good', %stuck ) )[ 0, 1 ] ),
        qr/\Afailure\n.*ALL TESTS PASSED\nstuck: .*sleeping on "pipe"/s,
        "$kind, a test is stuck despite the harness's alarm, but not while a near one is pending";
}
$machine = Baton::Machine->new( command => 'stucktests typing', extra => [ built('test-programs/stucktests') ] );
$machine->start->expect(qr/type\n/);
$machine->expect( qr/stuck:/, 0.3 );
is $machine->type("x\r")->finish(30), 'success', '... or while it waits for the keyboard';
done_testing;

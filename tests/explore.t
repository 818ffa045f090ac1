#!/usr/bin/env perl
# Seeded runs repeat, differ from seed to seed, and find nothing wrong with the kernel.
use strict;
use warnings;
use Baton::Test;
use List::Util qw(uniq);
use Test::More;

my $race = 'echo a & echo b & echo c | cat & pipestress 2 2 4000 1; wait; ps';
my %outputs;
for my $seed ( 1 .. 4 ) {
    my @runs = map { ( make_here( 'run', "SEED=$seed", 'CPUS=3', "CMD=$race" ) )[1] } 1, 2;
    is $runs[0], $runs[1], "seed $seed repeats, byte for byte";
    $outputs{ $runs[0] }++;
}
is scalar( grep { /: OK/ } keys %outputs ), 4, 'each seed gives another run';

my %traces;
for ( 1 .. ( soaking() ? 100 : 6 ) ) {
    guest( 'sleep 0.01; ' x 40 . 'true', seed => 4, trace => scratch('raw') );
    $traces{ slurp( scratch('raw') ) }++;
}
is scalar keys %traces, 1, 'a run whose CPUs are all idle at times repeats too, to the cycle';

my $count = soaking() ? 200 : 4;
my ( $status, $output ) = run_program(
    [ qw(make -s explore CPUS=3), "SEEDS=1..$count",
      'CMD=pipestress 3 3 20000 2 && usertests proc_* pipe_* sem_* lock_* poll_* signal_*' ],
    timeout => 3000
);
like $output, qr/all $count seeds passed.*does\nnot prove/s, "$count seeds of pipestress and the process tests";

( $status, $output ) = make_here( 'explore', 'SEEDS=3..9', q{CMD=echo 'it'; false} );
ok $status, 'explore fails when the command does';
like $output, qr/^    make run .*SEED=3 SCHEDULE=none CMD='echo '\\''it'\\''; false'$/m, '... and says how to repeat it';
like +( guest( 'cat', seed => 1 ) )[1], qr/\Astuck: .*"console"/s, 'a seeded run that is stuck ends at once';
like +( make_here(qw(explore SEEDS=9..1 CMD=true)) )[1], qr/SEEDS must be a range/, 'a bad range';
like +( make_here(qw(explore JOBS=0 CMD=true)) )[1], qr/JOBS must be a whole number/, 'a bad JOBS';
like +( make_here(qw(check CHECK=all CMD=true)) )[1], qr/CHECK must be/,              'a bad CHECK';
like +( make_here(qw(run SCHEDULE=4:x CMD=true)) )[1], qr/"4:x" is not a turn/,     'a bad SCHEDULE';
like +( make_here('check') )[1], qr/say what to run, as in: make check/, 'no CMD';

# This stands in for QEMU, and notes each run. Its command is shell code that sees the seed and kernel.
my $log  = scratch('runs');
my $fake = spew( scratch('qemu'), <<"SCRIPT" );
#!/bin/sh
[ "\$1" != --version ] || { echo 'QEMU emulator version 0.1'; exit; }
while [ "\$1" != -append ]; do shift; done
seed=\${2#seed=} && seed=\${seed%% *} kernel=\$(basename "\$(readlink kernel)" .stripped) log='$log'
echo "\$kernel \$seed \$(readlink ramdisk)" >>"\$log"
if eval "\${2#*run=}"; then exit 3; else exit 5; fi
SCRIPT
chmod 0755, $fake;

sub with_fake {
    my @arguments = @_;
    spew( $log, q{} );
    return ( make_here( @arguments, "QEMU=$fake" ) )[1];
}

# The two jobs begin at seeds 1 and 4. Seeds 2 and 4 fail, but seed 2 waits until seed 4 has run.
$output = with_fake( qw(explore SEEDS=1..6 JOBS=2),
    'CMD=[ $seed != 2 ] || { until grep -q " 4 " "$log"; do sleep 0.01; done; sleep 0.2; false; } && [ $seed != 4 ]' );
like $output, qr/\Aseed 2: the command failed.*QEMU 0.1:\n.* SEED=2 /s,
    'seeds run side by side, and the lowest to fail is reported';
is scalar( uniq slurp($log) =~ /(\S+)$/mg ), 1, '... and they share one disk';

like with_fake( qw(check JOBS=1 SEEDS=1..3), 'CMD=[ $kernel$seed != kernel-race2 ]' ),
    qr/CHECK=race, seed 2: the command failed.*make run .*CHECK=race SEED=2 .*Error/s,
    'make check fails, and says how to repeat it';
is join( q{ }, slurp($log) =~ /^kernel-(\w+ \d)/mg ), 'memory 1 memory 2 memory 3 race 1 race 2',
    '... having tried each checker in turn, and stopped at the report';

my $rubric = spew( scratch('rubric'), "set seeds=1\ntest 1 a run=true check=race\ntest 1 b run=false check=memory\ntest 1 c run=true\n" );
like with_fake( 'grade', "RUBRIC=$rubric" ), qr/make run .*CHECK=memory SEED=1 CMD=false\n.*QEMU 0.1.*Total: 2\/3/s,
    "a rubric's check= is in the repeat command";
is join( q{ }, slurp($log) =~ /^(\S+)/mg ), 'kernel-race kernel-memory kernel-memory kernel',
    '... and picks the kernel, also to see whether the one that failed boots';
like with_fake( 'grade', 'RUBRIC=' . spew( $rubric, "set check=all\n" ) ), qr/:1: check must be none, memory or race/,
    'a bad check=';

my @crasher = ( 'check', 'SEEDS=1', 'EXTRA=' . built('test-programs/crasher') );
like +( make_here( @crasher, 'CMD=crasher read' ) )[1], qr/crasher.c:\d+.*make run .*EXTRA=.*CHECK=memory SEED=1 /s,
    "make check gives a crash's lines";
like +( make_here( @crasher, 'CMD=crasher read; true' ) )[1],
    qr/crasher.c:\d+.*passed under CHECK=memory and CHECK=race/s, '... even if the line succeeds';
done_testing;

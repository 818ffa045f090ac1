#!/usr/bin/env perl
# Seeded runs repeat, differ from seed to seed, and find nothing wrong with the kernel.
use strict;
use warnings;
use Baton::Test;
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
    guest( 'sleep 3', seed => 4, trace => scratch('raw') );
    $traces{ slurp( scratch('raw') ) }++;
}
is scalar keys %traces, 1, 'a run whose CPUs are all idle at times repeats too, to the cycle';

my $count = soaking() ? 200 : 5;
my ( $status, $output ) = run_program(
    [ qw(make -s explore CPUS=3), "SEEDS=1..$count",
      'CMD=pipestress 3 3 20000 2 && usertests proc_* pipe_* sem_* lock_* poll_* signal_*' ],
    timeout => 3000
);
like $output, qr/all $count seeds passed/, "$count seeds of pipestress and the process tests";

( $status, $output ) = make_here( 'explore', 'SEEDS=3..9', q{CMD=echo 'it'; false} );
ok $status, 'explore fails when the command does';
like $output, qr/^    make run .*SEED=3 CMD='echo '\\''it'\\''; false'$/m, '... and says how to repeat it';
like +( guest( 'cat', seed => 1 ) )[1], qr/\Astuck: .*"console"/s, 'a seeded run that is stuck ends at once';
like +( make_here(qw(explore SEEDS=9..1 CMD=true)) )[1], qr/SEEDS must be a range/, 'a bad range';
done_testing;

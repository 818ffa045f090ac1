#!/usr/bin/env perl
# schedtests, in seeded machines, where time is counted in instructions. `make soak` tries each policy
# on 1, 2 and 4 CPUs.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my @all      = split q{ }, guest_ok( 'schedtests -l', qr/kills_pipe/, 'schedtests lists its tests' );
my @measured = grep { !/\Akills_/ } @all;
my %passed;
for my $sched (qw(rr priority mlfq stride)) {
    for my $cpus ( soaking() ? ( 1, 2, 4 ) : $sched eq 'priority' ? ( 1, 2 ) : $sched eq 'mlfq' ? 1 : 2 ) {
        my $output = guest_ok( "schedtests @measured", qr/ALL TESTS PASSED/, "$sched, $cpus CPUs",
            sched => $sched, cpus => $cpus, seed => 0 );
        $passed{$_}++ for $output =~ /^ok   (\w+)/mg;
    }
}
$passed{$_}++
    for guest_ok( 'schedtests stride_trio_*', qr/\A(?:ok .*\n)+ALL/, 'stride, 3 CPUs', sched => 'stride', cpus => 3, seed => 0 )
    =~ /^ok   (\w+)/mg;
is_deeply [ grep { !$passed{$_} } @measured ], [], 'no test is skipped everywhere' if soaking();

my $rounds = soaking() ? 40 : 2;
for my $sched (qw(rr priority mlfq stride)) {
    guest_ok "fuzzsched $rounds ${_}00", "fuzzsched: OK\n", "random crowds: $sched, $_ CPUs",
        sched => $sched, cpus => $_, seed => 0
        for 1, 3;
}

guest_ok 'schedtests kills_*', qr/(?:ok .*\n){6}ALL TESTS PASSED/, '21,000 kills, aimed by a seed', seed => 1;
guest_ok 'threadtests condition_signal_*', qr/\Aok .*\nALL/, "a condition's signal goes to an earlier waiter, seed $_",
    sched => 'priority', seed => $_
    for 1 .. ( soaking() ? 20 : 2 );
guest_ok 'schedtests cost_*', qr/^ok/, 'a commit is one command and a flush';
guest_ok 'nice -p 3 -t 50 -c 1 sleep 9 & nice sleep 9 & sleep 0.1; ps',
    qr/sleeping 1 +3 .* timer +sleep\n.*sleeping \d +6 .* timer +sleep\n.* running .* ps\n/, 'nice and ps',
    seed => 0;
done_testing;

#!/usr/bin/env perl
# Everything at once. `make soak` does so under each policy, for 20 minutes in all.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $disk  = new_disk('load.img');
my $until = time;
my $round = 0;
for my $sched ( soaking() ? qw(rr priority mlfq stride) : 'mlfq' ) {
    $until += soaking() ? 300 : 0;
    do {
        my $cpus = ( 2, 4, 3, 8, 1 )[ $round++ % 5 ];
        my $rest = soaking() ? " && usertests && fuzzcalls 30000 6 $round" : q{};
        guest_ok "stressfs 4 10 > a & nice pipestress 6 3 > b & pipestress 2 5; wait; cat a b | grep -c OK$rest",
            qr/: OK\n2\n/, "round $round: $sched, $cpus CPUs",
            disk => $disk, sched => $sched, cpus => $cpus;
    } while ( time < $until );
}
guest_ok 'schedtests kills_*', qr/PASSED/, '21,000 kills, with the CPUs really in parallel', timeout => 900
    if soaking();
like +( tool( 'fsck', $disk ) )[1], qr/: clean/, 'the disk is clean afterwards';
done_testing;

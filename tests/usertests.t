#!/usr/bin/env perl
# The in-machine tests, under every policy and several numbers of CPUs.
use strict;
use warnings;
use Baton::Test;
use Test::More;

for my $sched (qw(rr priority mlfq stride)) {
    for my $cpus ( 1, 2, 4 ) {
        my $output = guest_ok(
            'usertests && pipestress', qr/^ALL TESTS PASSED\npipestress: .* OK$/m,
            "usertests and pipestress: $sched, $cpus CPUs",
            sched => $sched, cpus => $cpus
        );
        unlike $output, qr/^skip/m, '... with none skipped';
    }
}
done_testing;

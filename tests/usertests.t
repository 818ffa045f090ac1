#!/usr/bin/env perl
# The in-machine tests, under every policy and several numbers of CPUs. `make soak` tries every pair.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my %usual_cpus = ( rr => 2, priority => 1, mlfq => 4, stride => 1 );
for my $sched ( sort keys %usual_cpus ) {
    for my $cpus ( soaking() ? ( 1, 2, 4 ) : $usual_cpus{$sched} ) {
        my $output = guest_ok(
            'usertests && pipestress', qr/^ALL TESTS PASSED\npipestress: .* OK$/m,
            "usertests and pipestress: $sched, $cpus CPUs",
            sched => $sched, cpus => $cpus
        );
        unlike $output, qr/^skip/m, '... with none skipped';
    }
}
done_testing;

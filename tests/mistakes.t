#!/usr/bin/env perl
# Really makes each mistake, in the test kernel, and reads what Baton says about it.
use strict;
use warnings;
use Baton::Report qw(source_lines);
use Baton::Test;
use Test::More;

my %test_kernel = (
    kernel => 'testkernel',
    extra  => [ map { built("test-programs/$_") } qw(mistake alloctests) ]
);
my $place   = qr/\w+\+0x\w+/;
my %reports = (
    acquire_twice           => qr/"apple" acquired twice\n.* since take_both\+/,
    acquire_again           => qr/"apple" acquired twice\n.* since acquire_again\+/,
    acquire_again_sleep     => qr/sleep lock "left" acquired twice\n.* acquired in acquire_again_sleep\+/,
    init_while_held         => qr/"apple" was initialised again while it was held\n.*\n.*< init_while_held\+/,
    release_unheld          => qr/"apple", which is not held/,
    'release_anothers both' => qr/"apple", which cpu1 holds\n  acquired in release_anothers\+/,
    'release_anothers_sleep both' => qr/"left", which pid \d+ holds/,
    sleep_holding => qr/sleep\(\) called while holding spinlock "apple"\n  acquired in sleep_holding\+/,
    sleep_without_lock   => qr/sleep\(\) was passed spinlock "berry", which is not held/,
    yield_holding        => qr/sched\(\) called while holding spinlock "apple".*< yield\+.*holds spinlock "ptable"/s,
    sched_unlocked       => qr/without ptable.lock/,
    sched_running        => qr/while still RUNNING/,
    return_holding       => qr/user space while holding spinlock "apple"\n  acquired in return_holding\+/,
    return_holding_sleep => qr/user space while holding sleep lock "left"/,
    both_orders          => qr/both orders\n  earlier: "apple" in take_both.*\n  now: +"berry" in both_orders/,
    order_of_three       => qr/\n  earlier: "apple" .* "berry" .*\n  earlier: "berry" .* "cherry" .*\n  now/,
    both_orders_sleep    => qr/"right" and "left" are taken in both orders/,
    'sleep_deadlock both' => qr/deadlock.*\n(?:  pid \d+ .* waits for "fork", which pid \d+ .* $place\n){2}/,
    'never_release both' => qr/stuck on spinlock "apple": cpu1 holds .*\n  acquired in (?:hold_for|never_release)/,
    overflow_stack       => qr/kernel stack overflow\n.*\n  overflow_stack\+\w+ < overflow_stack/,
    free_twice           => qr/freed twice.*\n  page_free\+\w+ < free_twice\+/,
    fault_in_leaf        => qr/null pointer.*\n  read_nowhere\+\w+ < fault_in_leaf\+/,
    probed_in_panic      => qr/the report goes on\n/,
    null_pointer         => qr/null pointer: read of 0x0+\n  null_pointer\+.* < syscall\+/,
);
for my $mistake ( sort keys %reports ) {
    my ( $outcome, $output ) = guest( "mistake $mistake", %test_kernel );
    like "$outcome\n$output", qr/\Apanic\n(?:holding\n)?panic on cpu\d, pid \d+ [(]mistake[)]: .*$reports{$mistake}/,
        $mistake;
}

my ( undef, undef, $machine ) = guest( 'mistake null_pointer', %test_kernel );
my ($line) = source_lines($machine) =~ m{null_pointer\+\w+ +tests/kernel/mistakes.c:(\d+)};
like +( split /\n/, slurp('tests/kernel/mistakes.c') )[ $line - 1 ], qr/the mistake/,
    'the host finds the very line';
is +( guest( 'mistake reboot', %test_kernel ) )[0], 'reboot', 'a reboot is told from a power-off';

# Longer than the watchdog would take, if it went by the clock.
$machine = Baton::Machine->new( command => 'mistake release_late both', %test_kernel )->start;
$machine->expect(qr/holding/);
kill STOP => $machine->pid;
sleep 4;
kill CONT => $machine->pid;
is $machine->finish(120), 'success', 'a paused host is not a stuck lock' or diag $machine->output;

guest_ok 'alloctests', qr/ALL TESTS PASSED/, 'every failed allocation unwinds', %test_kernel;
unlike slurp( built('kernel.symbols.s') ), qr/acquire_twice|__wrap/, 'the normal kernel has none of it';
done_testing;

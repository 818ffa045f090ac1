#!/usr/bin/env perl
# Machines of other sizes, the test harness itself, and classic binaries.
use strict;
use warnings;
use Baton::Machine;
use Baton::Test;
use Test::More;

like guest_ok( 'usertests', qr/ALL TESTS PASSED/, 'usertests in 32 MiB', mem => 32 ),
    qr/^skip mem_sbrk_100_mib: needs/m, '... saying what it skips';
guest_ok 'usertests' . ( soaking() ? q{} : ' proc_* pipe_*' ), qr/ALL TESTS PASSED/, 'usertests on 8 CPUs', cpus => 8;
guest_ok 'free; usertests mem_sbrk*', qr/of 18350\d\d;.*PASSED/s, '4 GiB boots', mem => 4096;
guest_ok 'reservetests', qr/ALL TESTS PASSED/, 'freed pages restore the reserve', cpus => 4, mem => 32,
    extra => [ built('test-programs/reservetests') ];
guest_ok 'free', qr/of 32\d\d\d;.*of 32768/s, "a seeded machine's disk is whole, and takes none of MEM", mem => 32, seed => 0;
guest_ok 'top -n 1', qr/on 3 CPUs/, 'all CPUs are found', cpus => 3;
SKIP: {
    skip 'no qemu-system-x86_64', 1 if !find_program('qemu-system-x86_64');
    guest_ok 'usertests proc_* fault_*', qr/PASSED/, 'qemu-system-x86_64', qemu => 'qemu-system-x86_64';
}

for my $net ( 0, 1 ) {
    my $network = Baton::Machine->new( net => $net )->start->monitor('info network');
    like $network, $net ? qr/model=e1000.*restrict=on/s : qr/\A\z/, "NET=$net decides whether there is a card, and it is shut in";
}

my ( $outcome, $output ) = guest( 'true', sched => 'fifo' );
is $outcome, 'failure', 'an unknown policy is refused';
like $output, qr/"fifo"; there are: .*mlfq priority rr stride/, '... with the list';

cmp_ok guest_ok( 'usertests -l', qr/^pipe_keeps_order$/m, '-l lists' ) =~ tr/\n//, '>=', 60, '... 60';
guest_ok 'usertests fd_dup2 dir_unlink; usertests fd_dup2; usertests nonsense; echo $?',
    "ok   dir_unlink\nok   fd_dup2\nALL TESTS PASSED\nok   fd_dup2\nALL TESTS PASSED\n"
    . "usertests: nonsense: no such test; -l lists them\n2\n", 'tests are picked by name';
guest_ok 'rm /echo; usertests exec_passes_arguments || cat README', qr/^FAIL exec.*1 TEST FAILED\nThis/ms,
    'a failure gives a status';
guest_ok 'forktest && zombie && stressfs && schedbench 2 1',
    qr/fork test OK\nzombie: .*\nstressfs: .* OK\n.*^interactive .* us$/ms, 'the small programs',
    seed => 0;

guest_ok 'osbench fork && osbench exec', qr/^osbench exec \d+\nosbench done$/m,
    'a classic binary', extra => [ built('bench/osbench') ];
SKIP: {
    my $source = '../shared/bench/osbench.c';
    skip "$source is absent", 1 if !-f $source;
    run_program(
        [   qw(gcc -m32 -O2 -ffreestanding -fno-pie -no-pie -static -nostdlib -fno-stack-protector),
            '-Wl,-N,-Ttext=0,--build-id=none', '-o', scratch('osbench'), $source
        ]
    );
    guest_ok 'osbench', qr/\A(?:osbench \S+ \d+\n){12}osbench done\n\z/, 'the original osbench',
        extra => [ scratch('osbench') ];
}
done_testing;

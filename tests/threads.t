#!/usr/bin/env perl
# Threads, futexes and mapped memory.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $both   = 'threadtests && maptests';
my $passed = qr/ALL TESTS PASSED.*ALL TESTS PASSED\n\z/s;
guest_ok $both, $passed, "on $_->[0] CPUs, under $_->[1]", cpus => $_->[0], sched => $_->[1]
    for [ 1, 'mlfq' ], [ 2, 'rr' ], [ 4, 'stride' ];
guest_ok $both, $passed, "with seed $_", seed => $_, cpus => 2 + $_ % 2 for 1 .. ( soaking() ? 40 : 1 );
guest_ok $both, $passed, "under CHECK=$_", kernel => "kernel-$_" for 'memory', soaking() ? 'race' : ();
guest_ok $both, $passed, "under CHECK=race, with seed $_", kernel => 'kernel-race', seed => $_, cpus => 1 + $_ % 2
    for soaking() ? 1 .. 6 : ();
guest_ok 'threadtests thread_ends_before_*', qr/PASSED/, "a thread's end is in its reaper's past",
    kernel => 'kernel-race', seed => 0;

like +( make_here( qw(explore SEEDS=1..200 JOBS=1), 'CMD=threadtests thread_leaves_signal_*' ) )[1], qr/all 200 seeds passed/,
    "a process's signal goes to its main thread, in any schedule";

my @lives = ( soaking() ? 'fuzzlife 3000' : 'fuzzlife 100', "fuzzlife: OK\n" );
guest_ok @lives, 'random histories of threads, fork and exec', extra => [ built('test-programs/fuzzlife') ];
guest_ok 'fuzzlife 10', $lives[1], "... with seed $_", extra => [ built('test-programs/fuzzlife') ], seed => $_
    for 1 .. ( soaking() ? 40 : 1 );

guest_ok 'threadstart', qr/\A1?\d{1,3}\n/, 'an idle CPU takes a thread at once if its waker runs on', seed => 0,
    extra => [ built('test-programs/threadstart') ];

my $limits = built('test-programs/maplimits');
guest_ok 'maplimits larger_*', qr/ALL TESTS PASSED/, 'a file larger than RAM', extra => [$limits], mem => 32;
guest_ok 'maplimits cache_keeps_enough', qr/ALL TESTS PASSED/, 'mappings leave the cache enough buffers',
    extra => [$limits], mem => 80;
guest_ok 'maplimits cache_keeps_enough_to_read_ahead', qr/ALL TESTS PASSED/, '... even for many readers', extra => [$limits];
guest_ok 'maplimits unmap_*', qr/ALL TESTS PASSED/, 'munmap strands no pages', extra => [$limits];

my $disk = scratch('small.img');
tool( 'mkfs', qw(-b 200 -i 32 -l 64), $disk, $limits, map { built("root/$_") } qw(init sh README) );
guest( 'exit 0', disk => $disk ) for 1 .. 2;    # the first two boots write to it
my $rules = spew( scratch('rules'), qq([inject-error]\nevent = "write_aio"\niotype = "write"\nerrno = "5"\n) );
guest_ok "maplimits $_ README; exit 0", qr/$_: input.output error\n.*mapped file are lost/s,
    "$_ reports a disk error", drive => "format=raw,file=blkdebug:$rules:$disk"
    for qw(msync fsync);
guest_ok 'maplimits full_disk*', qr/\A(?!.*are lost).*(?:killed: no space left.*){2}ALL TESTS PASSED/s,
    'a store that the disk has no room for ends the program', disk => $disk;
for my $letter (qw(m f)) {
    guest_ok "maplimits ${letter}sync README", q{}, "the power fails after ${letter}sync", disk => $disk;
    like +( tool( 'fsget', $disk, 'README' ) )[1], qr/\A${letter}his is/, '... and the store survives';
}
like +( tool( 'fsck', $disk ) )[1], qr/: clean/, '... on a clean disk';

my $bad = 'bad ' x 1024;
$disk = new_disk('damaged.img');
tool( 'mkfs', $disk, $limits, spew( scratch('damaged'), 'x' x ( 40 * 4096 ) . $bad . 'x' x ( 23 * 4096 ) ) );
my $sector = rindex( slurp($disk), $bad ) / 512;
spew( $rules, qq([inject-error]\nevent = "read_aio"\niotype = "read"\nerrno = "5"\nsector = "$sector"\n) );
guest_ok 'maplimits bad_block_*', qr/(?:input.output error.*){2}ALL TESTS PASSED/s,
    'a bad block kills only who touches it', drive => "format=raw,file=blkdebug:$rules:$disk";

guest_ok 'pmap', qr/\A00001000-\w+ r-x private program\n  00001000 s+\n.* rw- private stack\n  \w+ p+\n/s,
    'pmap shows that code is shared';
guest_ok 'pmap 999; exit 0', "pmap: 999: no such process\n", '... and refuses a stranger';
done_testing;

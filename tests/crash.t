#!/usr/bin/env perl
# Power cuts: simulated at every point of a recorded workload, and real.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $load = built('test-programs/crashload');

# Returns the report of the replay.
sub cut_everywhere {
    my ( $who, $blocks, $slowly, %option ) = @_;
    my $disk = scratch("$who.img");
    tool( 'mkfs', '-b', $blocks, qw(-i 64 -l 64), $disk, $load, map { built("root/$_") } qw(init sh) );
    my ( $before, $log ) = ( spew( scratch('before.img'), slurp($disk) ), spew( scratch('log'), q{} ) );

    # The recorder sees flushes only if QEMU is told to honour them.
    guest_ok "crashload $who", q{}, "the workload runs $who", %option, sync => 1,
        drive => "driver=blklogwrites,file.filename=$disk,log.filename=$log,"
        . "file.cache.no-flush=on,log.cache.no-flush=on$slowly";
    my ( $status, $report ) = tool( 'test-programs/crash', $before, $log, 1, soaking() ? 30 : 2 );
    is $status, 0, '... and every crash state recovers, with all that was acknowledged' or diag $report;
    return $report =~ s/\n//r;
}

my $report = cut_everywhere( 'alone', 200, q{} );
my ( $steps, $states, $nested ) = $report =~ /(\d+) steps.* (\d+) crash states, (\d+)/;
ok $steps > 60 && $states >= 1000 && $nested >= 100, $report;

# A slow disk makes the writers wait together. On one CPU, the host cannot stall just some of them.
$report = cut_everywhere( 'abreast', 300, ',throttling.iops-total=200', cpus => 1 );
like $report, qr/^[5-9]\d steps.* [1-9]\d* shared commits/, $report;
$report = cut_everywhere( 'together', 300, ',throttling.iops-total=200' );
like $report, qr/^[5-9]\d steps/, $report;

srand 1;
my $disk = new_disk('killed.img');
tool( 'mkfs', $disk, $load );
for my $round ( 1 .. ( soaking() ? 100 : 6 ) ) {
    my $machine = Baton::Machine->new(
        disk    => $disk,
        command => 'rm -f draft* final*; stressfs 3 9999 & crashload append'
    )->start;
    my $enough = int rand 150;
    $machine->expect(qr/^appended $enough\n/m) or diag $machine->output;
    $machine->stop;
    $machine->finish(10);

    my $acknowledged = () = $machine->output =~ /^appended \d+\n/mg;
    my @records      = unpack '(V x1196)*', ( tool( 'fsget', $disk, 'journal' ) )[1];
    like +( tool( 'fsck', $disk ) )[1], qr/: clean/, "kill $round: fsck is clean";
    is "@records[0 .. $acknowledged - 1]", "@{[ 0 .. $acknowledged - 1 ]}", '... and no append is lost';
}
done_testing;

#!/usr/bin/env perl
# Several processes in the file system at once.
use strict;
use warnings;
use Baton::Machine;
use Baton::Test;
use Test::More;

my $tests  = built('test-programs/paralleltests');
my $passed = qr/\A(?:ok .*\n)+ALL TESTS PASSED/;
my $disk   = new_disk( 'slow.img', qw(-l 64) );
tool( 'mkfs', $disk, $tests, built('test-programs/heldtests'), map { spew( scratch("cold$_"), 'x' x 2**20 ) } 0 .. 9 );

# Does what the guest's hold_next asks, with blkdebug's breakpoints.
sub held_ok {
    my ( $names, $name, %option ) = @_;
    my $machine = Baton::Machine->new( command => "heldtests $names", cpus => 1,
        drive => "id=held,format=raw,file=blkdebug::$disk", %option )->start;
    my $held = 0;    # the breakpoint's tag
    while ( my $request = $machine->expect(qr/^hold \w+\n/m) ) {
        my ($kind) = $request =~ /(\w+)\n\z/;
        my $previous = $held;
        $held = $kind eq 'none' ? 0 : $previous + 1;
        $machine->monitor(qq(qemu-io held "break $kind $held")) if $held;
        $machine->monitor(qq(qemu-io held "resume $previous"))  if $previous;
        $machine->type("\r");
    }
    $machine->finish(0);
    return like $machine->output =~ s/^(?:Baton: .*|blkdebug: .*|hold \w+|)\n//mgr, $passed, $name;
}

held_ok 'held_*', 'who waits for a disk that stands still';
held_ok 'slow_flush_*', '... even for 33 seconds, in a flush' if soaking();
guest_ok 'paralleltests slow_*', $passed, 'who waits for a slow disk',
    drive => "format=raw,file=$disk,throttling.iops-total=150";
my $waits = guest_ok 'lockstat paralleltests slow_changes_share*; lockstat true', qr/^file system +sleep +[1-9]\d+ /m,
    'lockstat shows that writers wait', drive => "format=raw,file=$disk,throttling.iops-total=150";
unlike $waits =~ s/.*LOCK//sr, qr/file system/, '... and counts only while its command runs';
guest_ok 'lockstat pipestress 3 3 20000 3', qr/^(?:pipe|ptable) +spin +[1-9]/m, '... spinlocks too', seed => 1;
my ( undef, $many ) = guest( 'lockstat mistake wait_for_many',
    kernel => 'testkernel', cpus => 1, extra => [ built('test-programs/mistake') ] );
like $many, qr/^bucket0 +$_ +1 .*^[(]others[)] +$_ +25 |^[(]others[)] +$_ +25 .*^bucket0 +$_ +1 /ms,
    "... each name's $_ locks apart, and the rest together once the rows run out"
    for qw(spin sleep);
guest_ok 'paralleltests urgent_*', $passed, 'a preempted reader inherits a writer\'s priority',
    extra => [$tests], sched => 'priority', cpus => 1, seed => 0;
guest_ok 'bigbss', qr/\A[0-9]\n/, 'an exec with much to zero holds up no reader', seed => 0, cpus => 1,
    extra => [ built('test-programs/bigbss') ];
guest_ok 'paralleltests mixed_* large_*', $passed, 'readers among writers, in a small cache',
    disk => $disk, cpus => 4, mem => 32;
like +( tool( 'fsck', $disk ) )[1], qr/: clean/, '... leave a clean disk';
guest_ok 'paralleltests mixed_*', $passed, "readers among writers, with seed $_", extra => [$tests], seed => $_
    for 1 .. ( soaking() ? 40 : 2 );
done_testing;

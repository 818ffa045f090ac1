#!/usr/bin/env perl
# Disks that are damaged, foreign or failing, and the host tools.
use strict;
use warnings;
use Baton::Test;
use IO::Uncompress::Gunzip qw(gunzip);
use Test::More;

my $BLOCK = 4096;
my $disk  = new_disk( 'good.img', qw(-b 1024 -i 128 -l 64) );
guest_ok 'mkdir d d/e; echo text > d/f; touch d/a_name_of_three_records_in_all', q{}, 'files are made', disk => $disk;
is +( tool( 'fsget', $disk, '/d/f' ) )[1], "text\n", 'fsget sees what is only in the log';
like +( tool( 'fsget', $disk, '/d/f', $disk ) )[1], qr/is the disk image itself/, '... and will not write over the image';
like +( tool( 'mkfs', '-b', 32_768, $disk ) )[1], qr/cannot be resized/, 'mkfs does not pass over a size in silence';
tool( 'mkfs', $disk );    # empties the log, so that what is planted below is not overridden
my $good = slurp($disk);

# Offsets in the image, by docs/disk-format.md.
my ( $bitmap, $inodes ) = map { $_ * $BLOCK } unpack 'x20 V2', $good;
my %number = ( q{/} => 1, reverse( ( tool( 'fsget', $disk ) )[1] =~ /^. +(\d+) .* (\S+)$/mg ) );
sub inode { my ($path) = @_; return $inodes + 128 * $number{$path} }
sub block { my ($path) = @_; return unpack 'V', substr $good, inode($path) + 16, 4 }

sub damaged {
    my ( $offset, $bytes ) = @_;
    my $image = $good;
    substr $image, $offset, length $bytes, $bytes;
    return spew( scratch('damaged.img'), $image );
}

my $records = block('/d') * $BLOCK;
for my $case (
    [ 'marked in use, but no file', $bitmap + 127,          "\x80" ],
    [ 'in use, but marked free',    $bitmap + 10,           "\0" ],
    [ 'used twice',                 inode('/d/f') + 16,     pack 'V', block('/README') ],
    [ 'outside the data area',      inode('/d/f') + 16,     pack 'V', 5 ],
    [ 'beyond its size',            inode('/sh') + 8,       pack 'V', 10 ],
    [ 'bad size',                   inode('/d') + 8,        pack 'V', 65 ],
    [ 'bad type',                   inode('/d/f'),          "\7" ],
    [ 'link count 9',               inode('/d/f') + 2,      "\x09" ],
    [ 'has a hole',                 inode('/d/e') + 16,     pack 'V', 0 ],
    [ 'root is not a directory',    inode(q{/}),            "\2" ],
    [ 'wrong "."',                  $records,               "\1" ],
    [ 'wrong "."',                  $records + 9,           'x' ],
    [ 'wrong ".."',                 $records + 16,          "\5" ],
    [ 'no path leads to it',        $records + 48,          "\0\0" ],
    [ 'free or does not exist',     $records + 48,          pack 'v', 120 ],
    [ 'more than one name',         $records + 48,          pack 'v', $number{'/d'} ],
    [ 'the name "e" twice',         $records + 50,          'e' ],
    [ 'bad name',                   $records + 50,          q{/} ],
    [ 'bad name',                   $records + 85,          "\0" ],
    [ 'bad name',                   $records + 99,          q{/} ],
    [ 'belongs to no entry',        $records + 82,          "\0" x 14 ],
    [ 'beyond its size',            $records + 114,         'x' ],
    )
{
    my ( $problem, @damage ) = @{$case};
    my ( $status,  $output ) = tool( 'fsck', damaged(@damage) );
    like "$status $output", qr/\A1 .*\Q$problem/s, "fsck finds: $problem";
}

for my $case (
    [ 'blank',                   sub { damaged( 0, "\0" x $BLOCK ) } ],
    [ 'not a Baton disk',        sub { damaged( 0, 'my thesis' ) } ],
    [ 'version 3, which is new', sub { damaged( 4, "\3" ) } ],
    [ 'superblock is corrupted', sub { damaged( 9, "\1" ) } ],
    [ 'log is damaged',          sub { damaged( $BLOCK, 'junk' ) } ],
    [ 'truncated', sub { spew( scratch('damaged.img'), substr $good, 0, 500 * $BLOCK ) } ],
    [ 'root directory', sub { damaged( inode(q{/}), "\0" ) } ],
    )
{
    my ( $cause, $path ) = ( $case->[0], $case->[1]->() );
    my $before = slurp($path);
    like join( q{ }, ( guest( 'true', disk => $path ) )[ 0, 1 ] ), qr/\Afailure .*cannot start: .*$cause/s,
        "the kernel says: $cause";
    like +( make_here("DISK=$path") )[1], qr/$cause.*left as it is/, '... and so does the build';
    ok slurp($path) eq $before, '... and neither writes to it';
}
like +( guest( 'true', drive => q{} ) )[1], qr/cannot start: no disk/, 'no disk at all';
guest_ok 'cat d/f; echo > x; cat README | wc -l', qr/corrupted.*read-only\n.*output error\n.*read-only.*\n\d+\n\z/,
    'damage found later makes it read-only', disk => damaged( inode('/d/f') + 16, pack 'V', 5 );

sub failing {
    my ( $event, $block, $errno ) = @_;
    $errno //= 5;
    my $rules = spew( scratch('rules'),
        qq([inject-error]\nevent = "${event}_aio"\niotype = "$event"\nerrno = "$errno"\nsector = "${\ ( 8 * $block )}"\n) );
    return ( drive => "format=raw,file=blkdebug:$rules:" . damaged( 0, q{} ) );
}
guest_ok 'cat d/f; echo $?; echo fine > x; cat x', "cat: d/f: input/output error\n1\nfine\n",
    'a read error reaches the caller', failing( read => block('/d/f') );
guest_ok 'wc < d/f; echo alive', "sh: wc: input/output error\nalive\n", '... also from exec',
    failing( read => block('/wc') + 1 );
guest_ok 'mkdir x; mkdir y; ls x; cat d/f',
    qr/write failed.*read-only\nmkdir: x: input.output error\nmkdir: y: read-only.*\nls: x: no such.*\ntext\n\z/,
    'a write error in the log makes it read-only', failing( write => 3 );
guest_ok 'echo kept > d/f; cp usertests u; cp usertests v; cp usertests w; cat d/f',
    qr/copied home.*read-only\n.*^kept\n\z/ms, 'so does one in a checkpoint', failing( write => $bitmap / $BLOCK );
guest_ok 'cat d/f', "kept\n", '... which loses nothing', disk => scratch('damaged.img');
guest_ok 'mkdir x; echo alive', qr/write failed.*alive\n\z/s, "the host's disk being full is such an error", failing( write => 3, 28 );
like +( guest( 'true', failing( read => 0 ) ) )[1], qr/superblock cannot be read/, 'an error at mount';

mkdir scratch($_) for qw(a b);
for my $case (
    [ 'no-such-file: No such file', scratch('no-such-file') ],
    [ 'not a regular file',         '/dev/null' ],
    [ 'collide',   map { spew( scratch($_), q{} ) } qw(a/one_name b/one_name) ],
    [ 'too large', spew( scratch('large'), 'x' x ( 1024 * $BLOCK ) ) ],
    )
{
    my ( $message, @files ) = @{$case};
    like +( tool( 'mkfs', $disk, @files ) )[1], qr/$message/, "mkfs explains: $message";
}
like +( tool( 'fsck', $disk ) )[1], qr/clean[^\n]*\n\z/, '... and leaks nothing by refusing';

my @long = ( 'n' x 254 . 1, 'n' x 254 . 2 );
tool( 'mkfs', $disk, map { spew( scratch($_), $_ ) } @long );
is +( tool( 'fsget', $disk, $_ ) )[1], $_, 'mkfs and fsget keep long names apart' for @long;
like +( tool( 'fsget', $disk ) )[1], qr{ /$long[1]$}m, '... and list them whole';

my $machine = boot_shell( disk => $disk );
like join( q{ }, make_here("DISK=$disk") ), qr/\A0 .*in use by a running QEMU; it will be refreshed next/, 'a disk in use is left alone';
ask( $machine, 'cat sh > full; ' . 'cat full full full > more; cat more more > full; ' x 4 . 'cat sh >> more' );
$machine->stop;
is +( tool( 'mkfs', $disk, spew( scratch('README'), 'x' x 99_999 ) ) )[0], 0, 'a full disk can still be used';

# Kills mkfs at ever later moments, until it gets to the end.
$disk = new_disk('refreshed.img');
my @versions = map { $_ x 4e6 } qw(a b);
tool( 'mkfs', $disk, spew( scratch('big'), $versions[0] ), spew( scratch('mine'), 'mine' ) );
spew( scratch('big'), $versions[1] );
my ( $kills, $intact ) = ( 0, 1 );
for ( my $delay = 0.001;; $delay *= 1.3 ) {    ## no critic (ProhibitCStyleForLoops)
    my $pid = fork // die "fork: $!\n";
    if ( !$pid ) {
        Time::HiRes::alarm($delay);    # lasts over exec, and comes on time even if we are held up
        exec built('mkfs'), $disk, scratch('big');
    }
    waitpid $pid, 0;
    last if $? == 0;
    $kills++;
    my $big = ( tool( 'fsget', $disk, 'big' ) )[1];
    $intact &&= ( grep { $_ eq $big } @versions ) && ( tool( 'fsget', $disk, 'mine' ) )[1] eq 'mine'
        && ( tool( 'fsck', $disk ) )[0] == 0;
}
ok $kills && $intact, "an interrupted refresh loses nothing ($kills kills)";

# This image was made by the first release, and has a pending log and a file unlinked while open.
my $old = scratch('format-1.img');
gunzip( 'tests/format-1.img.gz' => $old ) or die "cannot unpack the fixture\n";
like +( tool( 'fsck', $old ) )[1], qr/: clean: .*\n1 unlinked/, 'a format-1 image is clean';
like +( tool( 'test-programs/upgrade', $old ) )[1], qr/\Afrom format 1: [1-9]\d+ cuts\n\z/,
    '... survives a power cut at each write of its upgrade';
my $booted = spew( scratch('booted.img'), slurp($old) );
guest( 'true', disk => $booted );
is unpack( 'x4 V', slurp($booted) ), 2, '... is upgraded by the kernel, so that older ones refuse it';
is +( make_here("DISK=$old") )[0], 0, '... takes a refresh';
guest_ok 'cat notes/hello notes/deep/link; wc numbers; grep -c 9999 numbers',
    "hello from format 1\n" x 2 . "12000 12000 60894 numbers\n1\n", '... and has its files', disk => $old;

# Likewise for format 2. The long names, and their times, are partly in the log.
gunzip( 'tests/format-2.img.gz' => $old ) or die "cannot unpack the fixture\n";
like +( tool( 'fsck', $old ) )[1], qr/: clean: .*\n1 unlinked/, 'a format-2 image is clean';
is +( make_here("DISK=$old") )[0], 0, '... takes a refresh';
guest_ok 'cd a_folder_with_a_long_name; cat *; ls -l results_thread_2.txt',
    qr/\Alongest\none\ntwo\n- +\d+ +1 +4 2026-01-02 03:04 results_thread_2.txt\n\z/, '... and has its files', disk => $old;
done_testing;

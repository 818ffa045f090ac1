package Baton::Linux;

# The Linux that make bench compares Baton with; tools/bench/linuxinit.c is what it does.
use strict;
use warnings;
use Baton::Process  qw(find_program run_program);
use Baton::Settings qw(setting build_dir);
use Baton::Util     qw(slurp spew);
use Exporter        qw(import);

our @EXPORT_OK = qw(prepare_linux);

my $DISK_BYTES = 32 * 2**20;    # as Baton's

# A cpio archive in the "newc" format.
sub _initramfs {
    my (%files) = @_;
    my $archive = q{};
    for my $name ( ( sort keys %files ), 'TRAILER!!!' ) {
        my $data   = $files{$name} // q{};
        my @fields = ( 1, oct 100_755, 0, 0, 1, 0, length $data, 0, 0, 0, 0, 1 + length $name, 0 );
        $archive .= pack 'a* Z* x!4 a* x!4', sprintf( '070701' . '%08x' x 13, @fields ), $name, $data;
    }
    return $archive;
}

# Without mkfs.ext4 it stays blank, and there are no figures for it.
sub _disk {
    my ($folder) = @_;
    my $disk = spew( "$folder/ext4.img", "\0" x $DISK_BYTES );
    local $ENV{PATH} = "$ENV{PATH}:/usr/sbin:/sbin";
    if ( my $mkfs = find_program('mkfs.ext4') ) {
        run_program( [ $mkfs, qw(-q -b 4096 -E), 'lazy_itable_init=0,lazy_journal_init=0', $disk ] );
    }
    else {
        print "There are no figures for ext4, because mkfs.ext4 (package e2fsprogs) is missing\n";
    }
    return $disk =~ s/,/,,/gr;
}

sub _fetch {
    my ($folder) = @_;
    my ( $status, $output ) = ( 1, "SETUP=no declines the download\n" );
    if ( setting( SETUP => q{} ) ne 'no' ) {
        print "fetching linux-image-686-pae\n";
        ( $status, $output ) = run_program( [ 'sh', 'tools/bench/fetch-linux.sh', $folder ] );
    }
    print "There is no Linux column, because:\n$output" if $status;
    return !$status;
}

# Returns QEMU's arguments for booting it, or nothing.
sub prepare_linux {
    my $build  = build_dir();
    my $folder = "$build/linux";
    return if !( -f "$folder/vmlinuz" && -f "$folder/modules/order" ) && !_fetch($folder);

    my %files = map { $_ => slurp("$build/bench/$_-linux") } qw(osbench parbench threadbench);
    my $name  = 'a';
    $files{ $name++ } = slurp("$folder/modules/$_") for split q{ }, slurp("$folder/modules/order");
    spew( "$folder/initramfs", _initramfs( %files, init => slurp("$build/bench/linuxinit-linux") ) );
    return [
        '-kernel', "$folder/vmlinuz", '-initrd', "$folder/initramfs",
        '-append', 'console=ttyS0 mitigations=off quiet panic=-1',
        '-drive',  'if=ide,index=1,cache=unsafe,format=raw,file=' . _disk($folder),
    ];
}

1;

package Baton::Disks;

# The two disks of a machine: one that boots the kernel, and one with the file system.
use strict;
use warnings;
use Baton::Util      qw(slurp spew setting run_program);
use Exporter         qw(import);
use File::Basename   qw(basename);
use Text::ParseWords qw(shellwords);

our @EXPORT_OK = qw(extra_files program_files write_boot_disk make_file_system trim_zeros);

my $OPTIONS_BYTES = 4096;    # as in x86/multiboot.h
my $NAME_BYTES    = 14;      # DIRSIZ

# EXTRA is a list of words, in which quotes keep a space; or the name of one file, as it is.
sub extra_files {
    my $extra = setting( EXTRA => q{} );
    my @files = -f $extra ? $extra : shellwords($extra);
    die "EXTRA has an unmatched quote\n" if !@files && $extra =~ /\S/;
    return map { /[*]/ && !-e ? glob qq{"$_"} : $_ } @files;
}

# The files that have the programs' symbols. An extra file replaces a program, so those come first.
sub program_files {
    my ( $build, @extra ) = @_;
    opendir my $folder, "$build/user" or return @extra;
    return @extra, map { "$build/user/$_" } sort grep { !/\A[.]/ } readdir $folder;
}

# The layout is what bootmain.c reads. A BIOS wants a disk of at least one cylinder.
sub write_boot_disk {
    my ( $path, $build, $kernel, $options ) = @_;
    my $bytes = slurp("$build/bootsector") . pack "a$OPTIONS_BYTES", $options;
    $bytes .= slurp("$kernel.stripped");
    return spew( $path, $bytes . "\0" x ( ( 1 << 20 ) - length($bytes) % ( 1 << 20 ) ) );
}

sub name_on_disk {
    my ($path) = @_;
    return substr basename($path), 0, $NAME_BYTES;
}

# Makes the image, or refreshes it, with the build's programs. Options: extra, mkfs (its flags).
sub make_file_system {
    my ( $path, $build, %option ) = @_;
    my %replaced = map { name_on_disk($_) => 1 } @{ $option{extra} // [] };
    my @programs = map { "$build/root/$_" } grep { !$replaced{ name_on_disk($_) } } split q{ }, slurp("$build/root.list");
    my ( $status, $output ) = run_program(
        [ "$build/mkfs", @{ $option{mkfs} // [] }, $path, @programs, @{ $option{extra} // [] } ] );
    chomp $output;
    die "$output\n"  if $status;
    warn "$output\n" if length $output;
    return $path;
}

# Cuts off what is all zeros at the end of an image, in whole pieces.
sub trim_zeros {
    my ($path) = @_;
    my $zeros = "\0" x ( 1 << 18 );
    my $size  = -s $path;
    open my $in, '<:raw', $path or die "$path: $!\n";
    while ( sysseek( $in, $size - length $zeros, 0 ) && sysread $in, my $piece, length $zeros ) {
        last if $piece ne $zeros;
        $size -= length $zeros;
    }
    close $in;
    truncate $path, $size or die "$path: $!\n";
    return $path;
}

1;

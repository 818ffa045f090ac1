#!/usr/bin/env perl
# classic-disk.pl xv6.img|fs.img: makes one of the disks that a script for xv6 gives to QEMU itself.
# The script looks in the top folder, so that gets a link to the disk in BUILD.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Disks    qw(extra_files refresh_disk write_boot_disk);
use Baton::Settings qw(setting build_dir);

my ($name) = @ARGV;
my $build = build_dir();
my $path  = setting( BUILD => 'build' ) . "/classic/$name";

if ( -l $name || !-e $name ) {
    mkdir "$build/classic";
    unlink -l $name ? $name : $path;    # whoever removed the link wants a new disk
    symlink $path, $name or die "$name: $!\n";
}
else {
    $path = $name;
}

if ( $name eq 'fs.img' ) {
    refresh_disk( $path, $build, extra => [ extra_files() ] );
}
else {
    my $kernel = join q{-}, "$build/kernel", setting('CHECK') // ();
    write_boot_disk( $path, $build, $kernel, setting('SCHED') ? "sched=$ENV{SCHED}" : q{} );
}

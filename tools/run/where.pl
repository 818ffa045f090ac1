#!/usr/bin/env perl
# make where: turns the addresses that the kernel prints for a crashed program into a backtrace,
# or the places in a report of its own into lines.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Disks    qw(rebuilt_files extra_files program_files);
use Baton::Qemu     qw(machine_settings);
use Baton::Report   qw(program_backtrace report_lines);
use Baton::Settings qw(setting build_dir);

my $where = setting( AT => q{} );
my $build = build_dir();
if ( $where =~ /[+]0x|\bvariable 0x/ ) {
    my $kernel = join q{-}, "$build/kernel", setting('CHECK') // ();
    -e $kernel or die "$kernel has not been built; give the BUILD and CHECK that the machine had\n";
    print report_lines( $kernel, $where ) || die "$kernel has no such places\n";
    exit;
}
my ($name) = $where =~ /\A\s*(\S+)(?:\s+(?:0x)?[[:xdigit:]]{1,8})+\s*\z/
    or die "AT must be a program and its addresses, as in: make where AT='wc 10a4 1312'\n";
print program_backtrace( $where, program_files( $build, extra_files(), rebuilt_files( $build, machine_settings(), command => $name ) ) )
    || die "no program \"$name\" in $build/user or EXTRA has symbols for those addresses\n";

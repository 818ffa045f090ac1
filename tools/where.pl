#!/usr/bin/env perl
# make where: turns the addresses that the kernel prints for a crashed program into a backtrace.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Disks  qw(extra_files program_files);
use Baton::Report qw(program_backtrace);
use Baton::Util   qw(setting build_dir);

my $where = setting( AT => q{} );
my ($name) = $where =~ /\A\s*(\S+)(?:\s+(?:0x)?[[:xdigit:]]{1,8})+\s*\z/
    or die "AT must be a program and its addresses, as in: make where AT='wc 10a4 1312'\n";
my $build = build_dir();
print program_backtrace( $where, program_files( $build, extra_files() ) )
    || die "no program \"$name\" in $build/user or EXTRA has symbols for those addresses\n";

#!/usr/bin/env perl
# bootsector.pl CODE SECTOR: pads the boot code to a sector that a BIOS will start.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Util qw(slurp spew);

my $ROOM = 510;

my ( $from, $to ) = @ARGV;
my $code   = slurp($from);
my $excess = length($code) - $ROOM;
die "the boot sector is $excess bytes too large: it has ${\ length $code}, and $ROOM fit\n"
    if $excess > 0;
spew( $to, pack "a$ROOM v", $code, 0xaa55 );

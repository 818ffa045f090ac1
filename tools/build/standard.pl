#!/usr/bin/env perl
# standard.pl NAME:SOURCE,SOURCE...: prints KIND:NAME for each program that is not classic.
use strict;
use warnings;
use lib 'tools/lib';
use Baton::Standard qw(kind_of_program);

for (@ARGV) {
    my ( $name, @sources ) = split /[:,]/;
    my $kind = kind_of_program(@sources);
    print "$kind:$name\n" if $kind ne 'classic';
}

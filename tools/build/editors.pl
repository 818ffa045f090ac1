#!/usr/bin/env perl
# editors.pl [COMMAND 'SOURCE...']...: prints a compile_commands.json for those sources.
use strict;
use warnings;
use Cwd qw(getcwd);
use JSON::PP;

my @entries;
while ( my ( $command, $sources ) = splice @ARGV, 0, 2 ) {
    push @entries, map { { directory => getcwd(), command => "$command -c $_", file => $_ } } split q{ }, $sources;
}
print JSON::PP->new->canonical->pretty->encode( \@entries );

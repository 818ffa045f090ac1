#!/usr/bin/env perl
# libnames.pl RENAMES SCRIPT, with the `nm` listing of the user library on standard input.
#
# An old program may define a function with the same name as one of the library's, and mean
# something else by it. So the library's names all get a prefix (RENAMES, for objcopy), and the
# plain name is supplied only to programs that lack it (SCRIPT, for the linker).
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Util qw(spew);

my ( $renames, $script ) = splice @ARGV;
my @names = map { /^[[:xdigit:]]+ [A-TV-Z] (\w+)$/ ? $1 : () } <>;
spew( $renames, join q{}, map { "$_ baton_$_\n" } @names );
spew( $script,  join q{}, map { "PROVIDE($_ = baton_$_);\n" } @names );

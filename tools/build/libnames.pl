#!/usr/bin/env perl
# libnames.pl baton|course|script, with the `nm` listing of a user library on standard input.
#
# An old program may define a function with the same name as one of the library's, and mean
# something else by it. So the library's names all get a prefix, "baton_" or "course_" (this prints
# the list for objcopy), and the plain name is supplied only to programs that lack it (the script
# is for the linker). Where both have a name, the plain one is the course's.
use strict;
use warnings;

my $job   = shift;
my @names = map { /^[[:xdigit:]]+ [A-TV-Z] (\w+)$/ ? $1 : () } <>;
if ( $job eq 'script' ) {
    my %full_name = map { s/\A(?:baton|course)_//r => $_ } sort @names;
    print "PROVIDE($_ = $full_name{$_});\n" for sort keys %full_name;
}
else {
    print "$_ ${job}_$_\n" for grep { !/\A(?:baton|course)_/ } @names;
}

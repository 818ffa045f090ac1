#!/usr/bin/env perl
# `make check` finds a program's own mistakes, at their lines, and blames no correct program.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $tree   = with_our_objects( copy_of_tree('tree') );
my $source = slurp('user/tests/posix/stdchecks.c');
spew( "$tree/user/stdchecks.c", $source );
spew( "$tree/user/counts.c",    <<'C' );
#include "baton.h"
static struct mutex lock;
static int count;
static void *add(void *locking)
{
    if (locking)
        mutex_lock(&lock);
    count++;
    if (locking)
        mutex_unlock(&lock);
    return NULL;
}
int main(int argc, char **argv)
{
    const int other = thread_create(add, argv[1]);
    add(argv[1]);
    thread_join(other, NULL);
    free(list_directory("/"));
    return count != 2;
}
C
spew( "$tree/user/old.c", qq{#include "user.h"\nint main(void) {\n    strcpy(malloc(3), "abc");\n    exit();\n}\n} );

sub checked {
    my ( $checker, $line ) = @_;
    return ( make_in( $tree, 'check', "CHECK=$checker", 'SEEDS=1', "CMD=$line" ) )[1];
}

my @mistakes = (
    [ memory => heap    => 'overrun of the heap: write to byte 4 of a block of 4 bytes' ],
    [ memory => local   => 'overrun of a local' ],
    [ memory => global  => 'overrun of a global' ],
    [ memory => stale   => 'use after free' ],
    [ memory => printed => 'use after free' ],
    [ memory => twice   => 'double free' ],
    [ race   => readers => 'data race' ],
    [ race   => relaxed => 'data race' ],
);
for (@mistakes) {
    my ( $checker, $name, $words ) = @{$_};
    my $line = 1 + ( $source =~ m{\A(.*?) // $name$}ms )[0] =~ tr/\n//;
    like checked( $checker, "stdchecks $name; true" ), qr/\Q$words\E.*^in stdchecks:\n[^\n]*stdchecks.c:$line\n.*To repeat/ms, "$name: $words";
}
like checked( memory => 'old' ), qr/overrun of the heap.*^in old, where it was allocated:\n[^\n]*old.c:3$/ms, 'a classic program';
like checked( race => 'counts' ), qr/data race.*other thread did so:\n[^\n]*counts.c:8\n/s, "a race between Baton's threads";
like checked( $_ => 'stdchecks && counts locking && ls / | sort | wc' ), qr/all 1 seeds passed/, "correct programs pass CHECK=$_"
    for qw(memory race);

my $rubric = spew( scratch('rubric'), qq{test 1 racy seeds=1 check=race run="counts"\ntest 2 locked seeds=1 check=race run="counts locking"\n} );
like +( make_in( $tree, 'grade', "RUBRIC=$rubric" ) )[1], qr{data race.*^Total: 2/3$}ms, "a rubric's checker sees programs too";
done_testing;

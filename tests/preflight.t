#!/usr/bin/env perl
# An instructor's own mistake is refused before it costs a student points, or reaches a handout.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $rubric = spew( scratch('mine.txt'), qq{test 2 mine run=\x93syscalltest counts_anothers\x94\n} );
like +( make_here( 'grade', "RUBRIC=$rubric" ) )[1], qr/give LAB=syscall as well/, "a lab's program without its LAB";

my $course = copy_of_tree('course');
mkdir $_ for "$course/labs/syscall/hidden", scratch('class');
spew( "$course/labs/syscall/hidden/sly.c",      qq{#include "user.h"\nint main(void) { return misspelt; }\n} );
spew( "$course/labs/syscall/hidden/rubric.txt", "test 1 sly run=sly\n" );
like +( make_in( $course, qw(grade LAB=syscall OPT=-O0), 'SUBMISSIONS=' . scratch('class') ) )[1],
    qr/misspelt.*nobody was graded: sly does not build/s, 'a hidden program that cannot build';

spew( "$course/labs/syscall/rubric.txt", "test 1 sly run=sly\n" );
like +( make_in( $course, qw(dist HANDOUT=1) ) )[1], qr/names the hidden program sly/, 'a hidden program in the public rubric';
done_testing;

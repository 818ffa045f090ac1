#!/usr/bin/env perl
# make bench, as far as it can be run quickly. No time is judged.
use strict;
use warnings;
use Baton::Test;
use Test::More;

# SETUP=no keeps Linux out, unless it has been fetched before.
my ( $status, $output ) = make_here( qw(bench RUNS=1 SETUP=no SCHED=mlfq), 'ONLY=syscall read loop' );
is $status, 0, 'make bench times the rows that ONLY names' or diag $output;
is_deeply [ $output =~ /^([\w-]+) +(?!0[.]0+ )\d+[.]\d+ /mg ], [qw(syscall read loop)], '... and no others';
is_deeply [ $output =~ /(\w+) is ignored/g ], ['SCHED'], '... and says what it ignores';

( $status, $output ) = make_here(qw(bench ONLY=syscal));
isnt $status, 0, 'an unknown row is refused';
like $output, qr/no row "syscal"; there are: syscall pingpong .* stream loop$/m, '... with the list';

( $status, $output ) = make_here(qw(bench ONLY=syscall BASE=no-such-commit));
like $output, qr/"no-such-commit" is no commit/, 'so is an unknown BASE';

if ( soaking() ) {
    my $tree = with_our_objects( copy_of_tree('broken') );
    edit( "$tree/sched/calls.c", 'return myproc()->process_id;',
        'static int n; if (++n > 999) *(volatile int *)0 = 0; return myproc()->process_id;' );
    like +( make_in( $tree, qw(bench ONLY=syscall SETUP=no) ) )[1], qr/did not finish on Baton.*null pointer.*sys_getpid/s,
        'a panic ends it, and is shown';
}
if ( soaking() && -e '.git' ) {
    ( $status, $output ) = make_here(qw(bench RUNS=2 SETUP=no ONLY=fork BASE=HEAD SCHED=unknown));
    like $output, qr/HEAD +ratio\nfork(?: +[\d.]+){3}\ngeometric mean/, 'another commit is timed too, on the same machine';
}
done_testing;

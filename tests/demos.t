#!/usr/bin/env perl
# Each classic bug still applies, and shows as the book says. `make soak` also shows those that need a
# checker or are not in the book, and sees that each loses points.
use strict;
use warnings;
use Baton::Book qw(experiments unprinted_line);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use Test::More;

my @names = ( make_here('demo') )[1] =~ /^  ([\w-]+) /mg;
is scalar @names, 12, 'make demo lists the bugs';
ok +( make_here(qw(demo BUG=nonsense)) )[0], '... and refuses others';
with_our_objects( write_tree( built('demo'), read_tree( root() ) ) ) if !-d built('demo');

for my $name (@names) {
    my @in_book = grep { $_->{command} eq "make demo BUG=$name" } experiments();
    if ( !soaking() && ( !@in_book || slurp("demos/$name.patch") =~ /^Check: /m ) ) {    # that kernel takes long to build
        is +( run_program( [ qw(patch -p1 -f --dry-run -i), "demos/$name.patch" ] ) )[0], 0, "$name applies";
        next;
    }
    my ( $status, $output ) = make_here( 'demo', "BUG=$name" );
    is $status, 0, "$name shows" or diag $output;
    is unprinted_line( $_, $output ), q{}, "... as $_->{page} says" or diag $output for @in_book;
    like $output, qr/, with 1 forced switch$/m, '... after one forced switch' if $name =~ /\A(?:lost-|early-)/;

    next if !soaking() && $name ne 'lost-wakeup';
    my ($test) = slurp("demos/$name.patch") =~ /^Costs: (.*)/m or next;
    my @check  = map { "CHECK=$_" } slurp("demos/$name.patch") =~ /^Check: (.*)/m;
    like +( make_in( built('demo'), 'grade', "ONLY=$test", @check ) )[1], qr/^Total: 0\/[1-9]/m, "... and costs $test";
    next if $name ne 'lost-wakeup';

    like $output, qr/with 1 forced switch\n.* ran +release.*\n +and was stopped before +acquire.*\n.* ran .*wakeup_one.*\n(?:.*\n)?.*sleeps for ever at/,
        '... its story is told';
    my ($repeat) = $output =~ /^    (cd .* && make run .*)/m;
    my @repeats = map { ( run_program( [ 'sh', '-c', "$repeat QUIET=1" ], env => { BUILD => undef } ) )[1] } 1 .. ( soaking() ? 10 : 2 );
    is scalar( grep { $_ eq $repeats[0] && /lost wakeup/ } @repeats ), scalar @repeats, '... and the command that it gives fails every time';
}
done_testing;

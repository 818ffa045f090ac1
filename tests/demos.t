#!/usr/bin/env perl
# Each classic bug still applies, and shows. `make soak` also shows those that need a checker, and sees
# that each loses points.
use strict;
use warnings;
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use Test::More;

my @names = ( make_here('demo') )[1] =~ /^  ([\w-]+) /mg;
is scalar @names, 12, 'make demo lists the bugs';
ok +( make_here(qw(demo BUG=nonsense)) )[0], '... and refuses others';
with_our_objects( write_tree( built('demo'), read_tree( root() ) ) ) if !-d built('demo');

for my $name (@names) {
    if ( !soaking() && slurp("demos/$name.patch") =~ /^Check: /m ) {    # that kernel takes long to build
        is +( run_program( [ qw(patch -p1 -f --dry-run -i), "demos/$name.patch" ] ) )[0], 0, "$name applies";
        next;
    }
    my ( $status, $output ) = make_here( 'demo', "BUG=$name" );
    is $status, 0, "$name shows" or diag $output;

    next if !soaking() && $name ne 'lost-wakeup';
    my ($test) = slurp("demos/$name.patch") =~ /^Costs: (.*)/m or next;
    my @check  = map { "CHECK=$_" } slurp("demos/$name.patch") =~ /^Check: (.*)/m;
    like +( make_in( built('demo'), 'grade', "ONLY=$test", @check ) )[1], qr/^Total: 0\/[1-9]/m, "... and costs $test";
    next if $name ne 'lost-wakeup';

    my @run = ( 'CMD=pipestress 2 2 9000 2', 'SEEDS=1..50' );
    my ($seed) = ( make_in( built('demo'), 'explore', @run ) )[1] =~ /make run .*SEED=(\d+)/;
    ok $seed, "... make explore finds it, with seed $seed";
    my @repeats = map { ( make_in( built('demo'), 'run', "SEED=$seed", @run ) )[1] } 1 .. ( soaking() ? 10 : 2 );
    is scalar( grep { $_ eq $repeats[0] && /lost wakeup/ } @repeats ), scalar @repeats, '... which fails every time';
}
done_testing;

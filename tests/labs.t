#!/usr/bin/env perl
# Each lab earns nothing as shipped, and everything with its solution.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my @labs = map { m{labs/(.*)/solution} } glob 'labs/*/solution.patch';
plan skip_all => 'this is a handout, which has no solutions' if !@labs;

my $tree = copy_of_tree('tree');
like +( make_in( $tree, 'grade', "LAB=$_" ) )[1], qr/\A(?!.*build failed).*^Total: 0\/[1-9]/ms, "$_ fails as shipped" for @labs;

# They are meant to be done one after another in the same tree.
for my $lab (@labs) {
    is +( run_program( [ qw(patch -p1 -i), "labs/$lab/solution.patch" ], dir => $tree ) )[0], 0, "$lab applies";
}
spew( "$tree/user/kids.c", slurp('labs/syscall/README.md') =~ /^```c\n(#include.*?)^```/ms );
like +( make_in( $tree, qw(run CMD=kids) ) )[1], qr/^1$/m, "the first handout's example works";
like +( make_in( $tree, 'grade', "LAB=$_" ) )[1], qr/^Total: (\d+)\/\1$/m, "$_ earns full marks" for @labs;
my ($repeat) = ( make_in( $tree, qw(explore LAB=barrier), 'CMD=barriertest && false' ) )[1] =~ /^    (make run .*)/m;
like +( run_program( [ 'sh', '-c', $repeat ], dir => $tree, env => { BUILD => undef } ) )[1], qr/ALL TESTS PASSED/,
    "explore's repeat command has the lab's programs";

make_in( $tree, qw(dist HANDOUT=1) );
my ( undef, $listing ) = run_program( [ 'tar', '-tzf', "$tree/build/baton.tar.gz" ] );
like $listing,   qr{labs/lottery/README}, 'a handout has the labs';
unlike $listing, qr{solution|/build/},    '... but no solutions';
done_testing;

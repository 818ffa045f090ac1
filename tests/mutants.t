#!/usr/bin/env perl
# Proves the labs' graders by mutation: of a seeded sample of mechanical mistakes in each solution,
# 95% must lose points. A mutant does not count if it does not build, if it builds to the same
# machine code, or if the lab's harmless.txt says why it does no harm.
#
#     make soak TESTS=tests/mutants.t [LAB='a b'] [SEED=1] [MUTANTS=15] [ONLY=PATTERN]
use strict;
use warnings;
use Baton::LabTrees qw(handout solved grade_until);
use Baton::Labs     qw(lab_names chosen_labs lab_rules with_needs);
use Baton::Mutants  qw(mutants_of in_seeded_order with_mutant harmless_mutants);
use Baton::Settings qw(number_setting);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root wildcard);
use Digest::MD5 qw(md5_hex);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout, which has no solutions' if $ours->{'labs/handed-out.txt'};

my $SHARE = 0.95;
my $count = number_setting( MUTANTS => 15, 1, 10_000 );
my $only  = wildcard( delete $ENV{ONLY} || q{*} );
my $tree  = scratch('tree');
my ( %handouts, %tally );

sub machine_code {
    return md5_hex( map { slurp($_) } grep { -f } "$tree/build/kernel.stripped", map { "$tree/build/root/$_" } split q{ }, slurp("$tree/build/root.list") );
}

# Returns "caught", "survived", or why it does not count.
sub verdict {
    my ( $files, $lab, $original ) = @_;
    my $is_same;
    my ( $lost, $output ) = grade_until( write_tree( $tree, $files ), $lab, sub { ( $is_same //= machine_code() eq $original ) || $_[0] } );
    return 'does not build'   if $output =~ /^the build failed|did not build/m;
    return 'the same code'    if $is_same;
    return 'caught'           if $lost;
    return $output =~ m{^Total: (.+)/\1$}m ? 'survived' : BAIL_OUT("$lab was not graded:\n$output");
}

sub try_mutants {
    my ( $lab, $solved, $harmless, @mutants ) = @_;
    my ( undef, $output ) = grade_until( write_tree( $tree, $solved ), $lab, sub { 0 } );
    like $output, qr{^Total: (.+)/\1$}m, "$lab: the solution itself earns everything" or return;
    my ( $original, $left ) = ( machine_code(), $count );
    for my $mutant ( in_seeded_order( wanted_seed() || 1, grep { $_->{name} =~ $only } @mutants ) ) {
        my $verdict = $harmless->{ $mutant->{name} } ? 'harmless' : verdict( with_mutant( $solved, $mutant ), $lab, $original );
        $tally{$verdict}++;
        note "$lab, $verdict: $mutant->{name}";
        last if $verdict =~ /caught|survived/ && !--$left;
    }
    return;
}

for my $lab ( chosen_labs( $ours, wanted_labs() || join q{ }, lab_names($ours) ) ) {
    my $term     = lab_rules( $ours, $lab, 'alone' ) ? $lab : 'all';
    my $unsolved = solved( $handouts{$term} //= handout($term), grep { $_ ne $lab } with_needs( $ours, $lab ) );
    my $solved   = solved( $unsolved, $lab );
    my @mutants  = mutants_of( $unsolved, $solved );
    my $harmless = harmless_mutants( $ours, $lab );
    my %exists   = map { $_->{name} => 1 } @mutants;
    is_deeply [ @mutants ? () : 'it has none', grep { !$exists{$_} } sort keys %{$harmless} ], [], "$lab: its harmless mutants are among its " . @mutants;
    try_mutants( $lab, $solved, $harmless, @mutants ) if soaking();
}
if ( soaking() ) {
    my ( $caught, $survived ) = map { $tally{$_} // 0 } qw(caught survived);
    cmp_ok $caught, '>=', $SHARE * ( $caught + $survived ) || 1, join ', ', map { "$_: $tally{$_}" } sort keys %tally;
}
done_testing;

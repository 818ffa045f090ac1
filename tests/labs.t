#!/usr/bin/env perl
# Each lab in labs/ earns under half as handed out, and everything with its solution. `make soak`
# also grades each with only the labs that it needs, and its other solutions, right and wrong.
# LAB picks some.
use strict;
use warnings;
use Baton::Labs qw(lab_names chosen_labs term_with lab_rules with_solution variant_names with_variant);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use List::Util  qw(reduce uniq);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout, which has no solutions' if $ours->{'labs/handed-out.txt'};

my @labs = chosen_labs( $ours, delete $ENV{LAB} || join q{ }, lab_names($ours) );
my $tree = scratch('tree');    # one for all, so that make has little to do each time
my $handouts;

# What `make dist` hands out, and the rest of labs/, for the hidden tests and the solutions.
sub handout {
    my ($names) = @_;
    my $folder = scratch( 'handout-' . ++$handouts );
    make_in( copy_of_tree('source'), qw(dist HANDOUT=1), "LAB=$names", "BUILD=$folder" );
    run_program( [qw(tar -xzf baton.tar.gz)], dir => $folder );
    return { %{ read_tree("$folder/baton") }, %{$ours}{ grep { m{\Alabs/} } keys %{$ours} } };
}

sub solved {
    my ( $files, @names ) = @_;
    return reduce { with_solution( $ours, $b, $a ) } $files, @names;
}

# A lab, after all that it needs.
sub with_needs {
    my ($lab) = @_;
    return uniq( ( map { with_needs($_) } lab_rules( $ours, $lab, 'needs' ) ), $lab );
}

sub scores {
    my ( $files, $lab, $is_right, $name ) = @_;
    my ( undef, $output ) = make_in( write_tree( $tree, $files ), 'grade', "LAB=$lab" );
    my ( $score, $most ) = $output =~ /^Total: (.+)\/(.+)$/m;
    note "$lab $name: $score/$most" if $most;
    return ok( $most && $output !~ /build failed|not build|not boot$/m && $is_right->( $score / $most ), "$lab $name" ) || diag $output;
}

# What some labs' texts tell the student to try, in the solved tree.
my %examples = (
    syscall => sub {
        spew( "$tree/user/kids.c", slurp('labs/syscall/README.md') =~ /^```c\n(#include.*?)^```/ms );
        like +( make_in( $tree, qw(run CMD=kids) ) )[1], qr/^1$/m, "the first handout's example works";
    },
    barrier => sub {
        my ($repeat) = ( make_in( $tree, qw(explore LAB=barrier), 'CMD=barriertest misuse* && false' ) )[1] =~ /^    (make run .*)/m;
        like +( run_program( [ 'sh', '-c', $repeat ], dir => $tree, env => { BUILD => undef } ) )[1], qr/ALL TESTS PASSED/,
            "explore's repeat command has the lab's programs";
    },
);

my %labs_of;

# To save time, a lab that is meant to be alone shares the others' handout, except under `make soak`.
for my $lab (@labs) {
    my @term = uniq map { term_with( $ours, $_ ) } soaking() ? $lab : @labs;
    push @{ $labs_of{ join q{ }, sort @term } }, $lab;
}

# The longest goes last: its solutions change headers, after which everything is compiled again.
for my $term ( sort { length $a <=> length $b || $a cmp $b } keys %labs_of ) {
    my ( $handout, @these ) = ( handout($term), @{ $labs_of{$term} } );
    with_our_objects( write_tree( $tree, $handout ) ) if !-d $tree;
    my ( undef, $output ) = make_in( write_tree( $tree, $handout ), qw(test TESTS=) );
    like $output, qr/^Result: PASS/m, "make test passes in the handout of $term";
    scores( $handout, $_, sub { $_[0] < 0.5 }, 'earns under half as handed out' ) for @these;

    # They are meant to be done one after another in the same tree.
    my $all = solved( $handout, uniq map { with_needs($_) } @these );
    scores( $all, $_, sub { $_[0] == 1 }, 'earns full marks' ) for @these;
    $_->() for grep { defined } @examples{@these};
    for my $lab ( soaking() ? @these : () ) {
        my $solved = solved( $handout, with_needs($lab) );
        scores( $solved, $lab, sub { $_[0] == 1 }, 'needs no other labs than it says' );
        scores( with_variant( $solved, $lab, right => $_ ), $lab, sub { $_[0] == 1 }, "earns full marks for $_" )
            for variant_names( $ours, $lab, 'right' );
        scores( with_variant( $solved, $lab, wrong => $_ ), $lab, sub { $_[0] < 1 }, "loses points for $_" )
            for variant_names( $ours, $lab, 'wrong' );
    }
}
done_testing;

#!/usr/bin/env perl
# Each lab in labs/ fails its first test as handed out, and passes it when solved. `make soak` grades
# in full: each earns under half as handed out, and everything with its solution, even with only the
# labs that it needs. It also grades the other solutions, right and wrong. LAB picks some.
use strict;
use warnings;
use Baton::LabTrees qw(handout solved grade_until);
use Baton::Labs     qw(lab_names chosen_labs lab_rules with_needs other_starters variant_names with_variant);
use Baton::Results  qw(total);
use Baton::Rubric   qw(read_rubric rubric_paths);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout, which has no solutions' if $ours->{'labs/handed-out.txt'};

my @labs   = chosen_labs( $ours, wanted_labs() || join q{ }, lab_names($ours) );
my $BROKEN = qr/build failed|not build|not boot$/m;
my $tree   = scratch('tree');                 # one for all, so that make has little to do each time
my $graded = "$tree/build/lab-copy/tree";    # where other labs' starters are put back

# A tree in which the files of the labs that this one does not need have been made useless.
sub among_ruins {
    my ( $files, $lab ) = @_;
    return { %{$files}, map { $_ => { bytes => "#error another lab's\n" } } keys %{ other_starters( $ours, $lab ) } };
}

sub grade { my ( $files, $lab, @more ) = @_; return ( make_in( write_tree( $tree, $files ), 'grade', "LAB=$lab", @more ) )[1] }

# The first that needs no checked kernel to be built.
sub first_test {
    my ($lab) = @_;
    return 'ONLY=' . ( grep { !$_->{check} } read_rubric( rubric_paths($lab) ) )[0]{name};
}

sub earns_all {
    my ( $files, $lab, $name ) = @_;
    my $output = grade( $files, $lab, soaking() ? () : first_test($lab) );
    return ok( $output =~ m{^Total: (.+)/\1$}m && $output !~ /$BROKEN/, "$lab $name" ) || diag $output;
}

# Tests that a tree loses more than a share of the points. Grading is stopped as soon as it has.
sub loses {
    my ( $files, $lab, $share, $name ) = @_;
    my $points = $share * total( points => read_rubric( rubric_paths($lab) ) );
    my ( $lost, $output ) = grade_until( write_tree( $tree, $files ), $lab, sub { $_[0] > $points } );
    return ok( $lost > $points && $output !~ /$BROKEN/, "$lab $name" ) || diag $output;
}

sub try_variants {
    my ( $solved, $lab ) = @_;
    earns_all( $solved, $lab, 'needs no other labs than it says' );
    earns_all( with_variant( $solved, $lab, right => $_ ), $lab, "earns full marks for $_" ) for variant_names( $ours, $lab, 'right' );
    loses( with_variant( $solved, $lab, wrong => $_ ), $lab, 0, "loses points for $_" ) for variant_names( $ours, $lab, 'wrong' );
    return;
}

# What some labs' texts tell the student to try, in a solved tree that has been built.
my %examples = (
    syscall => sub {
        my ( $folder, $build ) = @_;
        spew( "$folder/user/kids.c", slurp('labs/syscall/README.md') =~ /^```c\n(#include.*?)^```/ms );
        like +( make_in( $folder, qw(run CMD=kids), "BUILD=$build" ) )[1], qr/^1$/m, "the first handout's example works";
    },
    barrier => sub {
        my ( $folder, $build ) = @_;
        my ($repeat) = ( make_in( $folder, qw(explore LAB=barrier), "BUILD=$build", 'CMD=barriertest misuse* && false' ) )[1] =~ /^    (make run .*)/m;
        like +( run_program( [ 'sh', '-c', $repeat ], dir => $folder, env => { BUILD => undef } ) )[1], qr/ALL TESTS PASSED/,
            "explore's repeat command has the lab's programs";
    },
);

# To save time, a lab that is meant to be alone shares the others' handout, except under `make soak`.
my %labs_of;
for my $lab (@labs) {
    my @alone = grep { lab_rules( $ours, $_, 'alone' ) } soaking() ? $lab : @labs;
    push @{ $labs_of{ soaking() && @alone ? $lab : "all @alone" } }, $lab;
}

# "all" goes last: its solutions change headers, after which everything is compiled again.
for my $term ( reverse sort keys %labs_of ) {
    my ( $handout, @these ) = ( handout($term), @{ $labs_of{$term} } );
    with_our_objects( write_tree( $tree, $handout ) ) if !-d $tree;
    my ( undef, $output ) = make_in( write_tree( $tree, $handout ), qw(test TESTS=) );
    like $output, qr/^Result: PASS/m, "make test passes in the handout of $term";
    for my $lab (@these) {
        $output = grade( $handout, $lab, first_test($lab) );
        ok( $output =~ m{^Total: 0/}m && $output !~ $BROKEN, "$lab fails its first test as handed out" ) || diag $output;
        like $output, qr/needs the $_ lab/, "$lab says that it needs $_" for lab_rules( $ours, $lab, 'needs' );
        loses( $handout, $lab, 0.5, 'earns under half as handed out' ) if soaking();
    }

    # They are meant to be done one after another in the same tree.
    my $all = solved( $handout, with_needs( $ours, @these ) );
    earns_all( among_ruins( $all, $_ ), $_, 'passes when solved, whatever the other labs are like' ) for @these;
    $_->( -d $graded ? ( $graded, '../build' ) : ( $tree, 'build' ) ) for grep { defined } @examples{@these};
    try_variants( solved( $handout, with_needs( $ours, $_ ) ), $_ ) for soaking() ? @these : ();
}
done_testing;

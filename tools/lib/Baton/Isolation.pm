package Baton::Isolation;

# Grades one lab's work apart from the rest. The files of other labs are put back to their starters,
# in a copy of the tree, so that a mistake in one lab costs no marks in the next.
use strict;
use warnings;
use Baton::Dropped  qw(instructors_files dropped_changes dropped_note);
use Baton::Labs     qw(other_starters);
use Baton::Settings qw(setting output_dir);
use Baton::Steps    qw(do_step);
use Baton::Tree     qw(read_tree);
use Baton::Util     qw(root);
use Baton::Workspace;
use Exporter qw(import);

our @EXPORT_OK = qw(grade_submission grade_here);

# Takes a Baton::Grader, the tree, the starters and the jobs. Then a function that is given a tree with
# starters put back, or undef for the tree as it is, and returns a function that does Baton::Steps there.
sub _grade_apart {
    my ( $grader, $files, $starters, $jobs, $steps_in ) = @_;
    my @others = grep { !$files->{$_} || $files->{$_}{bytes} ne $starters->{$_}{bytes} } sort keys %{$starters};
    if ( @others && $grader->build( $steps_in->( { %{$files}, %{$starters} } ), $jobs ) ) {
        $grader->note("These files belong to other labs, so their starters were used: @others");
        return $grader->grade;
    }

    # Work on another lab may have changed a header, or moved a function, that its starter relies on.
    $grader->note("The tree does not build with other labs' starters, so it was graded with its own: @others")
        if $grader->build( $steps_in->(undef), $jobs ) && @others;
    return $grader->grade;
}

# Takes a Baton::Grader, a Baton::Submission and the paths. Options: jobs; prebuilt, a workspace;
# tree, what the reader has already made of those paths.
sub grade_submission {
    my ( $grader, $reader, $paths, %option ) = @_;
    my $tree = $option{tree} // $reader->tree_from( @{$paths} );
    return $grader->refuse( @{$tree}{qw(status reason)} ) if !$tree->{files};
    $grader->note( @{ $tree->{notes} } );
    my $steps_in = sub {
        my $workspace = Baton::Workspace->new( $_[0] // $tree->{files}, $reader->hidden );
        $workspace->borrow_objects( $option{prebuilt} ) if $option{prebuilt};
        return sub { $workspace->step(@_) };
    };
    return eval { _grade_apart( $grader, @{$tree}{qw(files starters)}, $option{jobs}, $steps_in ) }
        // $grader->refuse( 'not graded' => $@ =~ s/\s+\z//r );
}

# Grades the tree that we are in, as it would be graded if it were handed in.
sub grade_here {
    my ( $grader, $lab, $jobs ) = @_;
    my $files = read_tree( root() );
    $grader->note( dropped_note( dropped_changes( $files, instructors_files($files) ) ) );
    my $steps_in = sub {
        return sub { do_step( $_[0], { %{ $_[1] }, build => setting( BUILD => 'build' ) } ) } if !$_[0];
        my $workspace = Baton::Workspace->unconfined( $_[0], output_dir() . '/lab-copy' );
        return sub { $workspace->step(@_) };
    };
    return _grade_apart( $grader, $files, defined $lab ? other_starters( $files, $lab ) : {}, $jobs, $steps_in );
}

1;

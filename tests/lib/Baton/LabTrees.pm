package Baton::LabTrees;

# The trees in which the labs are tested, and a way to grade one only as far as need be.
use strict;
use warnings;
use Baton::Labs    qw(with_solution);
use Baton::Process qw(fork_child reap_child);
use Baton::Test;
use Baton::Tree qw(read_tree);
use Baton::Util qw(root);
use Exporter    qw(import);
use List::Util  qw(reduce);
use POSIX       ();

our @EXPORT_OK = qw(handout solved grade_until);

my $ours = read_tree( root() );
my $handouts;

# What `make dist` hands out, and the rest of labs/, for the hidden tests and the solutions.
sub handout {
    my ($names) = @_;
    my $folder = scratch( 'handout-' . ++$handouts );
    my ( $status, $output ) = make_in( copy_of_tree('source'), qw(dist HANDOUT=1), "LAB=$names", "BUILD=$folder" );
    die "${output}there is no handout\n" if $status;
    run_program( [qw(tar -xzf baton.tar.gz)], dir => $folder );
    return { %{ read_tree("$folder/baton") }, %{$ours}{ grep { m{\Alabs/} } keys %{$ours} } };
}

sub solved {
    my ( $files, @names ) = @_;
    return reduce { with_solution( $ours, $b, $a ) } $files, @names;
}

# Grades a folder until a function, which is given the points lost after each test, returns true.
# Returns those points, and what was printed.
sub grade_until {
    my ( $folder, $lab, $is_enough ) = @_;
    pipe my $reader, my $writer or die "pipe: $!\n";
    my $pid = fork_child();
    if ( !$pid ) {
        delete @ENV{qw(MAKEFLAGS MFLAGS MAKELEVEL BUILD)};
        open STDOUT, '>&', $writer and open STDERR, '>&', $writer and exec qw(make -s -j2 grade -C), $folder, "LAB=$lab";
        POSIX::_exit(127);
    }
    close $writer;
    my ( $lost, $output ) = ( 0, q{} );
    while ( my $line = <$reader> ) {
        $output .= $line;
        $lost += $1 if $line =~ m{^\[.* 0/([\d.]+)  FAILED};
        kill TERM => -$pid if $line =~ /^\[/ && $is_enough->($lost);
    }
    reap_child($pid);
    return ( $lost, $output );
}

1;

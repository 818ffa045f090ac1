package Baton::ClassBench;

# How long a class takes to grade. To run it alone, for a class of ten:
#     perl -Itools/lib -MBaton::ClassBench=time_a_class -E 'say time_a_class(10)'
use strict;
use warnings;
use Baton::Labs     qw(with_solution);
use Baton::Process  qw(run_program);
use Baton::Sandbox  qw(has_bubblewrap);
use Baton::Settings qw(setting);
use Baton::Tree     qw(read_tree write_tree);
use Baton::Util     qw(root slurp spew scratch_dir);
use Exporter        qw(import);
use Time::HiRes     qw(time);

our @EXPORT_OK = qw(time_a_class);

my $LAB     = 'syscall';
my @CHANGED = qw(abi/syscalls.h user/include/user.h sched/calls.c);

# Returns the seconds for so many correct solutions, no two alike, each in a tarball.
sub time_a_class {
    my ($size) = @_;
    my ( $scratch, $files ) = ( scratch_dir(), read_tree( root() ) );
    my $solved = with_solution( $files, $LAB, $files );
    write_tree( "$scratch/baton", $solved );
    mkdir "$scratch/class";
    for my $student ( 1 .. $size ) {
        spew( "$scratch/baton/$_", "$solved->{$_}{bytes}// student $student\n" ) for @CHANGED;
        run_program( [ qw(tar -czf), "class/student$student.tar.gz", 'baton' ], dir => "$scratch" );
    }

    my $start = time;
    my ( undef, $output ) = run_program(
        [ setting( MAKE => 'make' ), qw(-s grade), "LAB=$LAB", "SUBMISSIONS=$scratch/class", "BUILD=$scratch/out" ],
        dir => root(), timeout => 3600, env => { SANDBOX => has_bubblewrap() ? 'yes' : 'no', map { $_ => undef } qw(RUBRIC ONLY CHECK BUDGET TIMEOUT) } );
    my $seconds = time - $start;
    my @full    = -f "$scratch/out/grades.csv" ? slurp("$scratch/out/grades.csv") =~ /^[^,]+,(\d+),\1,/mg : ();
    die "${output}not all of the class got full marks\n" if @full != $size;
    return $seconds;
}

1;

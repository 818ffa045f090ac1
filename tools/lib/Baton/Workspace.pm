package Baton::Workspace;

# A scratch folder in which one submission is built and run, by way of the sandbox. Its tree is
# never writable there, and its build folder only while it is built.
use strict;
use warnings;
use Baton::Newlib  qw(provide_newlib);
use Baton::Process qw(run_program);
use Baton::Report  qw(last_lines);
use Baton::Sandbox qw(run_confined);
use Baton::Tree    qw(write_tree);
use Baton::Util    qw(scratch_dir);
use File::Basename qw(basename);
use File::Find     qw(find);
use JSON::PP;

my $GRACE        = 20;               # seconds beyond a step's own limit, for it to report
my $BUILD_MEMORY = 2 << 30;
my $LONG_AGO     = 1_000_000_000;    # a time for files that make is to leave alone

sub new {
    my ( $class, $files ) = @_;
    my $folder = scratch_dir();
    write_tree( "$folder/tree", $files );
    mkdir "$folder/build" or die "$folder: $!\n";
    provide_newlib($files);
    return bless { folder => $folder, files => $files }, $class;
}

# Starts from the objects of another workspace, so that make compiles only what differs from it.
sub borrow_objects {
    my ( $self, $other ) = @_;
    my ( $mine, $theirs ) = ( $self->{files}, $other->{files} );

    # Make would not notice that a new header hides an old one.
    my %headers = map { basename($_) => 1 } grep { /[.]h\z/ } keys %{$theirs};
    return if grep { !$theirs->{$_} && $headers{ basename($_) } } keys %{$mine};

    my $build = "$self->{folder}/build";
    my ( $status, $output ) = run_program( [ qw(cp -R), ( map { "$other->{folder}/build/$_" } qw(obj stamps) ), $build ] );
    die "$output\n" if $status;
    find( sub { utime $LONG_AGO, $LONG_AGO, $_ }, $build );
    utime $LONG_AGO, $LONG_AGO, map { "$self->{folder}/tree/$_" }
        grep { $theirs->{$_} && $theirs->{$_}{bytes} eq $mine->{$_}{bytes} } keys %{$mine};
    return;
}

# Does one of Baton::Steps.
sub step {
    my ( $self, $name, $job ) = @_;
    my $json = JSON::PP->new->latin1;
    my ( $status, $output ) = run_confined(
        $self->{folder}, [ 'perl', 'tree/tools/grade/grade-step.pl', $name ],
        input   => $json->encode( { %{$job}, build => '../build' } ),
        timeout => $job->{timeout} + $GRACE,
        $name eq 'build' ? ( writable => 'build', memory => $BUILD_MEMORY ) : (),
    );
    my $answer = !$status && $output =~ /^([{].*)\n\z/m && eval { $json->decode($1) };
    return $answer if $answer;
    my $end = last_lines( $output, 10 );
    return { failed => 1, errors => $end, outcome => 'error', cause => 'the machine could not be run', detail => $end };
}

1;

package Baton::Workspace;

# A scratch folder in which one submission is built and run, by way of the sandbox. Its tree is
# never writable there, and its build folder only while it is built.
use strict;
use warnings;
use Baton::Musl  qw(provide_musl);
use Baton::Process qw(run_program);
use Baton::Report  qw(last_lines);
use Baton::Sandbox qw(run_confined);
use Baton::Tree    qw(write_tree);
use Baton::Util    qw(scratch_dir shell_quote);
use File::Basename qw(basename);
use File::Find     qw(find);
use JSON::PP;

my $GRACE        = 60;               # seconds beyond a step's own limit, for it to report
my $BUILD_MEMORY = 2 << 30;
my $LONG_AGO     = 1_000_000_000;    # a time for files that make is to leave alone

my $JSON = JSON::PP->new->latin1;

# Takes the tree, and the hidden tests' sources, which are in it only while they are compiled.
sub new {
    my ( $class, $files, $hidden ) = @_;
    my $folder = scratch_dir();
    write_tree( "$folder/tree", $files );
    mkdir "$folder/build" or die "$folder: $!\n";
    provide_musl($files);
    return bless { folder => $folder, files => $files, hidden => $hidden }, $class;
}

# For a copy of our own tree, which needs no sandbox. It is kept in that folder, for the next time.
sub unconfined {
    my ( $class, $files, $folder ) = @_;
    write_tree( "$folder/tree", $files );
    return bless { folder => $folder, unconfined => 1 }, $class;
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

sub _start_step {
    my ( $self, $name, $job ) = @_;
    my @command = ( 'perl', 'tree/tools/grade/grade-step.pl', $name );
    my %job     = ( %{$job}, build => '../build' );
    $job{prefix} = 'cd ' . shell_quote("$self->{folder}/tree") . ' && ' if $self->{unconfined};
    my %option = ( input => $JSON->encode( \%job ), timeout => $job->{timeout} + $GRACE );
    return run_program( \@command, %option, dir => $self->{folder}, env => { BUILD => '../build' } ) if $self->{unconfined};
    return run_confined( $self->{folder}, \@command, %option,
        $name =~ /\A(?:build|add)\z/ ? ( writable => 'build', memory => $BUILD_MEMORY ) : () );
}

# Does one of Baton::Steps.
sub step {
    my ( $self, $name, $job ) = @_;
    my $hidden = $job->{hidden} && $self->{hidden};
    write_tree( "$self->{folder}/tree", { %{ $self->{files} }, %{$hidden} } ) if $hidden;
    my ( $status, $output ) = $self->_start_step( $name, $job );
    write_tree( "$self->{folder}/tree", $self->{files} ) if $hidden;

    my $answer = !$status && $output =~ /^([{].*)\n\z/m && eval { $JSON->decode($1) };
    return $answer || { ungraded => 1, cause => 'not graded: this host could not run the grader', detail => last_lines( $output, 10 ) };
}

1;

package Baton::Builder;

# The steps of grading that build a tree; see Baton::Steps. They build as much as they can, so that a
# program which does not compile costs only the tests that need it.
use strict;
use warnings;
use Baton::Process  qw(run_program);
use Baton::Settings qw(setting);
use Baton::Ungraded qw(ungraded too_slow blames_host);
use Baton::Util     qw(root slurp spew);
use Carp            qw(croak);
use Exporter        qw(import);
use File::Path      qw(remove_tree);
use List::Util      qw(uniq);
use Time::HiRes     qw(time);

our @EXPORT_OK = qw(build_tree add_programs $BUILD_SECONDS);

# The most that one of these steps may take, in the host's time.
our $BUILD_SECONDS = 1800;    ## no critic (ProhibitPackageVars)

my $ERRORS_MAX  = 4000;
my $OUT_OF_TIME = 124;    # run_program's status

sub _errors {
    my ($messages) = @_;
    my ($errors)   = $messages =~ /^(.*(?:error|undefined reference)(?s:.*))/m;
    return substr $errors // $messages, 0, $ERRORS_MAX;
}

# Returns make's messages if it fails. Dies with the step's answer if the host is to blame.
sub _make {
    my ( $job, @arguments ) = @_;
    my ( $status, $messages ) = run_program(
        [ setting( MAKE => 'make' ), qw(-s -f Makefile -f tools/grade/grade.mk), "-j$job->{jobs}", "BUILD=$job->{build}", 'CHECK=', @arguments ],
        dir => root(), timeout => $job->{deadline} - time );
    return if !$status;
    croak too_slow($job) if $status == $OUT_OF_TIME;
    croak ungraded( 'this host cannot build it', _errors($messages) ) if blames_host($messages);
    return _errors($messages) || 'make failed';
}

sub _on_disk {
    my ($job) = @_;
    return split q{ }, slurp("$job->{folder}/root.list");
}

# Puts on the disk those of some programs that have been built, and returns the rest.
sub _put_on_disk {
    my ( $job, @names ) = @_;
    spew( "$job->{folder}/root.list", join q{ }, uniq grep { -f "$job->{folder}/root/$_" } @names );
    return [ grep { !-f "$job->{folder}/root/$_" } @names ];
}

# Takes checks, tools, jobs and perhaps only, the programs to build, and checked, the words of the lines
# that each checker will run. Returns failed, if nothing can be run; or broken, the programs that did
# not build. Either comes with errors.
sub build_tree {
    my ($job) = @_;
    for my $goals ( ( map { [ 'bootable', "CHECK=$_" ] } @{ $job->{checks} } ), map { ["tool-$_"] } @{ $job->{tools} // [] } ) {
        my $errors = _make( $job, @{$goals} );
        return { failed => 1, errors => $errors } if $errors;
    }
    for my $check ( sort keys %{ $job->{checked} // {} } ) {
        remove_tree("$job->{folder}/user-$check");
        _make( $job, qw(-k checked), "CHECK=$check", "CMD=@{ $job->{checked}{$check} }" );
    }
    if ( $job->{only} ) {
        my %wanted = map  { $_ => 1 } @{ $job->{only} }, qw(README init sh baton-init baton-sh COPYRIGHT.musl);
        my @few    = grep { $wanted{$_} } _on_disk($job);
        return { broken => _put_on_disk( $job, @few ) } if !_make( $job, map { "program-$_" } @few );
    }
    return { broken => [] } if !_make( $job, qw(-k programs) );

    # A program from an earlier build must not stand in for one that no longer compiles.
    remove_tree("$job->{folder}/root");
    my $errors = _make( $job, qw(-k programs) );
    return { broken => _put_on_disk( $job, _on_disk($job) ), errors => $errors };
}

# After a build, adds some programs to the disk, and builds nothing else. Takes jobs, lab and within,
# the folder of their sources. Returns broken and errors.
sub add_programs {
    my ($job) = @_;
    opendir my $listing, root() . "/$job->{within}" or return { broken => [] };
    my @names = sort map { /\A([^.].*)[.]c\z/ } readdir $listing or return { broken => [] };
    my @there = _on_disk($job);
    unlink map { "$job->{folder}/root/$_" } @names;
    my $errors = _make( $job, '-k', "LAB=$job->{lab}", map { "program-$_" } @names );
    return { broken => _put_on_disk( $job, @there, @names ), errors => $errors };
}

1;

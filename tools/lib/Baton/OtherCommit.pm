package Baton::OtherCommit;

# The Baton of another commit, for make bench to type at as it does at a Baton::Machine. It is run
# through its own Makefile, since its kernel may be booted differently from ours.
use strict;
use warnings;
use Baton::Process  qw(fork_child reap_child run_program must_run);
use Baton::Settings qw(setting);
use Baton::Util     qw(scratch_dir);
use File::Copy      qw(copy);
use IO::Select;
use POSIX ();

my @MAKE = qw(-s -j2 BUILD=build CPUS=2 EXTRA=osbench);

# Builds that commit, with our osbench on its disk.
sub new {
    my ( $class, $commit, $osbench ) = @_;
    my $tree = scratch_dir();
    ( run_program( [ qw(git rev-parse -q --verify --end-of-options), "$commit^{commit}" ] ) )[0] == 0
        or die "BASE: \"$commit\" is no commit of this repository\n";
    must_run( [ qw(git archive -o), "$tree/base.tar", $commit ] );
    must_run( [qw(tar -xf base.tar)], dir => $tree );
    copy( $osbench, "$tree/osbench" ) or die "$osbench: $!\n";
    must_run( [ setting( MAKE => 'make' ), @MAKE ], dir => $tree );
    return bless { tree => $tree }, $class;
}

sub start {
    my ($self) = @_;
    pipe my $keys,         $self->{keyboard} or die "pipe: $!\n";
    pipe $self->{console}, my $screen        or die "pipe: $!\n";
    $self->{log} = q{};
    return $self if $self->{pid} = fork_child();

    delete @ENV{qw(MAKEFLAGS MFLAGS MAKELEVEL)};
    open STDIN,  '<&', $keys   or POSIX::_exit(126);
    open STDOUT, '>&', $screen or POSIX::_exit(126);
    open STDERR, '>&', $screen or POSIX::_exit(126);
    chdir $self->{tree} and exec setting( MAKE => 'make' ), @MAKE, 'qemu-nox';
    return POSIX::_exit(127);
}

sub type {
    my ( $self, $text ) = @_;
    syswrite $self->{keyboard}, $text;
    return $self;
}

# Returns the output from now until it matches; or undef, if it ends or is silent for that long.
sub expect {
    my ( $self, $pattern, $seconds ) = @_;
    my $start = length $self->{log};
    while ( substr( $self->{log}, $start ) !~ $pattern ) {
        return if !IO::Select->new( $self->{console} )->can_read($seconds);
        sysread $self->{console}, $self->{log}, 4096, length $self->{log} or return;
    }
    return substr $self->{log}, $start;
}

sub output { my ($self) = @_; return $self->{log} }

# The console closes when QEMU has gone, and only then is its disk free for the next start.
sub stop {
    my ($self) = @_;
    my $pid = delete $self->{pid} or return;
    kill TERM => -$pid;
    $self->expect( qr/(?!)/, 10 );
    reap_child($pid);
    return;
}

1;

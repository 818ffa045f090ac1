package Baton::Nobody;

# The sandbox for a container in which we are root, but may not make namespaces, as on Gradescope.
# A program runs under a user id that has no account, and so can touch only what anybody may. It is
# for the caller to close what must stay secret, as tools/grade/gradescope/run_autograder does.
use strict;
use warnings;
use feature qw(state);
use Baton::Process qw(run_program must_run);
use Baton::Util    qw(slurp scratch_dir);
use Exporter       qw(import);
use List::Util     qw(first);

our @EXPORT_OK = qw(run_as_nobody);

sub _processes_of {
    my ($id) = @_;
    return grep { ( eval { slurp("/proc/$_/status") } // q{} ) =~ /^State:\s+[^Z].*^Uid:\s+$id\s/ms } map { m{(\d+)\z} } glob '/proc/[0-9]*';
}

# One for each grading process, so that those which run at once keep apart.
sub _id {
    state %id_for;
    return $id_for{$$} //= first { !getpwuid($_) && !_processes_of($_) } map { 40_000 + ( $$ + $_ ) % 20_000 } 0 .. 19_999;
}

# The built musl is usually in root's home.
sub _open_copy_of {
    my ($musl) = @_;
    state $copy = scratch_dir();
    if ( -d $musl && !-d "$copy/musl" ) {
        must_run( [ qw(cp -R), $musl, "$copy/musl" ] );
        must_run( [ qw(chmod -R a+rX), "$copy" ] );
    }
    return "$copy/musl";
}

# As run_program. It may read dir, and write the part of it that writable names. Nothing that it starts
# is left running, to see what a later step brings.
sub run_as_nobody {
    my ( $argv, %option ) = @_;
    die "SANDBOX=user is only for root\n" if $> != 0;
    my ( $id, @writable ) = ( _id(), map { "$option{dir}/$_" } $option{writable} // () );
    must_run( [ qw(chmod -R a+rX), $option{dir} ] );
    must_run( [ qw(chown -hR), $id, $_ ] ) for @writable;
    my %env    = ( %{ $option{env} }, BUILT_MUSL => _open_copy_of( $option{env}{BUILT_MUSL} ) );
    my @result = run_program( [ 'setpriv', "--reuid=$id", "--regid=$id", qw(--clear-groups --no-new-privs), @{$argv} ], %option, env => \%env );
    while ( my @left = _processes_of($id) ) { kill KILL => @left }
    must_run( [ qw(chown -hR 0), $_ ] ) for @writable;
    return @result;
}

1;

package Baton::Process;

# Running other programs, so that none of them outlives us.
use strict;
use warnings;
use Baton::Util qw(slurp spew scratch_dir);
use Exporter    qw(import);
use File::Spec;
use POSIX       qw(WNOHANG);
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(find_program fork_child reap_child run_program must_run);

# A signal must unwind, so that destructors stop QEMU and remove scratch files.
for my $name (qw(INT QUIT TERM HUP PIPE)) {
    $SIG{$name} = sub { _stop_children(); exit 130 };    ## no critic (RequireLocalizedPunctuationVars)
}

# The first of the names that can be run, or undef.
sub find_program {
    my @names = @_;
    my ($found) = grep { -f && -x } map {
        m{/} ? File::Spec->rel2abs($_) : do { my $name = $_; map { "$_/$name" } File::Spec->path }
    } @names;
    return $found;
}

my %children;    # by pid; each leads a process group
END { _stop_children() }

# Waits a little for them, since they may be using scratch folders that are about to go.
sub _stop_children {
    local $? = 0;    # keeps the program's exit status from waitpid
    kill TERM => map { -$_ } keys %children;
    my $deadline = time + 5;
    for my $pid ( keys %children ) {
        sleep 0.01 while !reap_child( $pid, WNOHANG ) && time < $deadline;
    }
    return;
}

# As fork and waitpid, for a child that is to be stopped, with all that it started, if we end first.
sub fork_child {
    my $pid = fork // die "fork: $!\n";
    setpgrp $pid, $pid;    # both do, since either may run first
    %children = $pid ? ( %children, $pid => 1 ) : ();
    return $pid;
}

sub reap_child {
    my ( $wanted, $flags ) = @_;
    my $pid = waitpid $wanted, $flags // 0;
    delete $children{$pid};
    return $pid;
}

# Runs a program with no shell, in a process group of its own. Options: dir, env, input, timeout;
# cpu_seconds, a limit that other work on the host does not eat into.
# Returns its exit status (128 + the signal, if it was killed) and all that it printed.
sub run_program {
    my ( $argv, %option ) = @_;
    my $scratch = scratch_dir();
    $argv = [ 'sh', '-c', 'ulimit -c 0; ulimit -S -t "$0"; exec "$@"', $option{cpu_seconds}, @{$argv} ] if $option{cpu_seconds};
    spew( "$scratch/in",  $option{input} // q{} );
    spew( "$scratch/out", q{} );

    my $pid = fork_child();
    if ( !$pid ) {
        delete @ENV{qw(MAKEFLAGS MFLAGS MAKELEVEL)};
        my %env = ( %ENV, %{ $option{env} // {} } );
        local %ENV = map { defined $env{$_} ? ( $_ => $env{$_} ) : () } keys %env;
        open STDIN,  '<',  "$scratch/in"  or POSIX::_exit(126);
        open STDOUT, '>>', "$scratch/out" or POSIX::_exit(126);
        open STDERR, '>&', \*STDOUT       or POSIX::_exit(126);
        chdir( $option{dir} // q{.} ) and exec { $argv->[0] } @{$argv};
        print {*STDERR} "$argv->[0]: $!\n";
        POSIX::_exit(127);
    }
    my ( $deadline, $signal ) = ( time + ( $option{timeout} // 600 ), 'TERM' );
    until ( reap_child( $pid, WNOHANG ) ) {
        sleep 0.002;
        next if time < $deadline;
        kill $signal => -$pid;
        ( $deadline, $signal ) = ( time + 5, 'KILL' );
    }
    my $status = $? & 127 ? 128 + ( $? & 127 ) : $? >> 8;
    my $output = slurp("$scratch/out");
    return $signal eq 'KILL' ? ( 124, "$output\n(stopped: out of time)\n" ) : ( $status, $output );
}

# The same, but a failure is fatal. Returns only what it printed.
sub must_run {
    my ( $argv,   %option ) = @_;
    my ( $status, $output ) = run_program( $argv, %option );
    die "$output\n" if $status;
    return $output;
}

1;

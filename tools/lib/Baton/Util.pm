package Baton::Util;

# Small things that every host tool needs.
use strict;
use warnings;
use Cwd            qw(abs_path);
use Exporter       qw(import);
use File::Basename qw(dirname);
use File::Path     qw(make_path);
use File::Spec;
use File::Temp;
use POSIX       qw(WNOHANG);
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(slurp spew spew_whole setting number_setting root build_dir scratch_dir find_program
    output_dir fork_child reap_child run_program must_run shell_quote median seed_range wildcard);

# A signal must unwind, so that destructors stop QEMU and remove scratch files.
for my $name (qw(INT QUIT TERM HUP PIPE)) {
    $SIG{$name} = sub { _stop_children(); exit 130 };    ## no critic (RequireLocalizedPunctuationVars)
}

my $ROOT = abs_path( dirname(__FILE__) . '/../../..' );

sub root { return $ROOT }

sub slurp {
    my ($path) = @_;
    open my $in, '<:raw', $path or die "$path: $!\n";
    local $/ = undef;
    my $bytes = <$in> // die "$path: $!\n";
    close $in;
    return $bytes;
}

sub spew {
    my ( $path, $bytes ) = @_;
    open my $out, '>:raw', $path or die "$path: $!\n";
    print {$out} $bytes or die "$path: $!\n";
    close $out          or die "$path: $!\n";
    return $path;
}

# The same, for a file that must never be seen half written.
sub spew_whole {
    my ( $path, $bytes ) = @_;
    rename spew( "$path.part", $bytes ), $path or die "$path: $!\n";
    return $path;
}

# A make variable. They come through the environment, so that no shell ever reads them.
sub setting {
    my ( $name, $default ) = @_;
    return length( $ENV{$name} // q{} ) ? $ENV{$name} : $default;
}

sub number_setting {
    my ( $name, $default, $least, $most ) = @_;
    my $value = setting( $name, $default );
    die "$name must be a whole number from $least to $most, not \"$value\"\n"
        if defined $value && ( $value !~ /\A[0-9]+\z/ || $value < $least || $value > $most );
    return defined $value ? 0 + $value : undef;
}

sub build_dir { return File::Spec->rel2abs( setting( BUILD => 'build' ), $ROOT ) }

# The same, made if need be, and marked so that it is never taken for source.
sub output_dir {
    my $folder = build_dir();
    make_path($folder);
    die "BUILD must not be the checkout itself\n" if abs_path($folder) eq $ROOT;
    spew( "$folder/.baton-output", q{} );
    return $folder;
}

# The two ends of "7" or "1..200", or nothing.
sub seed_range {
    my ($text) = @_;
    my ( $from, $to ) = $text =~ /\A([0-9]{1,9})(?:[.][.]([0-9]{1,9}))?\z/ or return;
    return ( $to // $from ) >= $from ? ( 0 + $from, 0 + ( $to // $from ) ) : ();
}

# A pattern for the names that match one with * in it.
sub wildcard {
    my ($text) = @_;
    my $pattern = quotemeta($text) =~ s/\\[*]/.*/gr;
    return qr/\A$pattern\z/s;
}

# A folder that is removed when the last reference to it goes.
sub scratch_dir { return File::Temp->newdir( 'baton-XXXXXX', TMPDIR => 1 ) }

# The first of the names that can be run, or undef.
sub find_program {
    my @names = @_;
    my ($found) = grep { -f && -x } map {
        m{/} ? File::Spec->rel2abs($_) : do { my $name = $_; map { "$_/$name" } File::Spec->path }
    } @names;
    return $found;
}

sub shell_quote {
    my ($word) = @_;
    return $word if $word =~ m{\A[\w./=+-]+\z};
    return q{'} . $word =~ s/'/'\\''/gr . q{'};
}

sub median {
    my @values = @_;
    my @sorted = sort { $a <=> $b } @values;
    return ( $sorted[ $#sorted / 2 ] + $sorted[ @sorted / 2 ] ) / 2;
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

# Runs a program with no shell, in a process group of its own. Options: dir, env, input, timeout.
# Returns its exit status (128 + the signal, if it was killed) and all that it printed.
sub run_program {
    my ( $argv, %option ) = @_;
    my $scratch = scratch_dir();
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

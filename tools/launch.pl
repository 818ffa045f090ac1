#!/usr/bin/env perl
# launch.pl disk|qemu|qemu-gdb|run|trace: what the make targets of those names do.
use strict;
use warnings;
use feature qw(state);
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Disks qw(extra_files make_file_system);
use Baton::Machine;
use Baton::Report qw(cause_of kernel_lines program_lines);
use Baton::Util   qw(slurp spew setting number_setting build_dir scratch_dir shell_quote);

my $LINE_MAX = 400;    # longer than any that the kernel writes

sub refresh_disk {
    my $path = setting( DISK => build_dir() . '/fs.img' );
    return make_file_system( $path, build_dir(), extra => [ extra_files() ] );
}

# A command or a seed gets a scratch disk, so that it is the same run as under `make run`.
sub interact {
    my (%more) = @_;
    my %option = ( Baton::Machine::settings(), %more );
    $option{disk} = refresh_disk() if !defined $option{command} && !defined $option{seed};
    my $outcome = Baton::Machine->new(%option)->interact;
    return $outcome eq 'success' || $outcome eq 'reboot' ? 0 : 1;    # Ctrl-A x looks like a reboot
}

# GDB learns the event to halt at from a file, whose path is the machine's name. To go back, it
# writes "again N" there and ends the machine.
sub debug {
    my $port = number_setting( GDBPORT => undef, 1, 65_535 );
    my $stop = number_setting( STOP    => undef, 1, 2**31 - 1 ) // 0;
    die "STOP needs the SEED of the run whose event it is\n" if $stop && !defined setting('SEED');
    my @same = map { "$_=" . shell_quote( setting($_) ) }
        grep { setting( $_ => 'build' ) ne 'build' } qw(BUILD CHECK GDBPORT);
    STDERR->printflush( "Halted, waiting for GDB on 127.0.0.1:$port. In another terminal, run:\n",
        "    make gdb @same\n" );

    my $scratch = scratch_dir();
    my $shared  = spew( "$scratch/stop", $stop );
    my $status  = interact( gdb => "tcp:127.0.0.1:$port", name => $shared, stop => $stop );
    while ( ( my $wanted = slurp($shared) ) =~ s/\Aagain // ) {
        spew( $shared, $wanted );
        STDERR->printflush("\nRunning again, to event $wanted.\n");
        $status = interact( gdb => "tcp:127.0.0.1:$port", name => $shared, stop => $wanted );
    }
    return $status;
}

# Prints the console, with a crashed program's backtrace straight after the kernel's message.
sub echo {
    my ( $machine, $bytes ) = @_;
    state $line = q{};
    for my $piece ( split /^/, $bytes ) {
        print $piece;
        $line = substr $line . $piece, -$LINE_MAX;
        next if $piece !~ /\n\z/;
        print program_lines( $machine, $line );
        $line = q{};
    }
    return STDOUT->flush;
}

sub run {
    my (%more) = @_;
    my %option = ( Baton::Machine::settings(), echo => \&echo, gui => 0, %more );
    defined $option{command} or die "say what to run, as in: make $ARGV[0] CMD='ls | wc'\n";
    my $seconds = number_setting( TIMEOUT => 300, 1, 1_000_000 );
    my $machine = Baton::Machine->new(%option)->start;
    my $outcome = $machine->finish($seconds);

    print {*STDERR} $machine->errors;
    return 0 if $outcome eq 'success';
    print kernel_lines($machine);
    STDOUT->flush;
    print {*STDERR} 'run: ', cause_of($outcome), $outcome eq 'timeout' ? " (TIMEOUT=$seconds)" : (),
        "\n";
    return 1;
}

sub trace {
    require Baton::Trace;
    my ( $scratch, $build ) = ( scratch_dir(), build_dir() );
    unlink "$build/trace.json", "$build/trace.html";
    my $status = run( trace => "$scratch/raw" );
    -s "$scratch/raw" or die "no trace: the machine must power off or panic to deliver it\n";
    print Baton::Trace::convert( "$scratch/raw", $build, setting('CMD'), defined setting('SEED') );
    return $status;
}

my %ACTIONS = (
    disk       => sub { refresh_disk(); 0 },
    qemu       => \&interact,
    'qemu-gdb' => \&debug,
    run        => \&run,
    trace      => \&trace,
);
my $action = $ACTIONS{ $ARGV[0] // q{} } or die "usage: $0 disk|qemu|qemu-gdb|run|trace\n";
if ( defined setting('STOP') && $ARGV[0] ne 'disk' ) {    # so that it can be added to a repeat command
    die "STOP halts for GDB, so use it with make run or qemu-gdb\n" if $ARGV[0] eq 'trace';
    $action = \&debug;
}
exit $action->();

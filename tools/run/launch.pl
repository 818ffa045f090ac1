#!/usr/bin/env perl
# launch.pl disk|qemu|qemu-gdb|run|trace: what the make targets of those names do.
use strict;
use warnings;
use feature qw(state);
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Disks qw(extra_files refresh_disk);
use Baton::Machine;
use Baton::Qemu     qw(machine_settings qemu_program scratch_disk);
use Baton::Report   qw(cause_of kernel_lines program_lines);
use Baton::Settings qw(setting number_setting build_dir);
use Baton::Util     qw(slurp spew scratch_dir shell_quote);

my $LINE_MAX = 400;    # longer than any that the kernel writes

sub disk_path { return setting( DISK => build_dir() . '/fs.img' ) }

sub disk {
    return 0 if eval { refresh_disk( disk_path(), build_dir(), extra => [ extra_files() ] ) };
    my ($busy) = $@ =~ /\Amkfs: (.* is in use by a running QEMU)/ or die $@;    ## no critic (RequireCarping)
    print {*STDERR} "$busy; it will be refreshed next time\n";
    return 0;
}

# A command or a seed gets a scratch disk, so that the run can be repeated, unless KEEP says not to.
sub new_machine {
    my (%more) = @_;
    my %option = ( machine_settings(), %more );
    my ( $keep, $seeded ) = ( setting('KEEP'), defined $option{seed} );
    die "INPUT is for the line in CMD, and there is none\n" if defined $option{input} && !defined $option{command};
    die "KEEP cannot go with SEED, whose disk is in RAM\n"  if $keep && $seeded;
    if ( $keep || !defined $option{command} && !$seeded ) {
        $option{disk} = refresh_disk( disk_path(), build_dir(), %option{qw(extra input)} );
        delete $option{checked};    # a disk that is kept has the ordinary programs
    }
    elsif ( defined setting('DISK') ) {
        print {*STDERR} 'DISK is ignored: ', $seeded ? "SEED uses a disk in RAM\n" : "CMD gets a scratch disk without KEEP=1\n";
    }
    return Baton::Machine->new(%option);
}

sub interact {
    my (%more) = @_;
    my $machine = new_machine(%more);
    spew( "$more{name}.files", join q{}, map { "$_\n" } $machine->kernel, $machine->programs ) if $more{name};
    my $outcome = $machine->interact;
    return 0 if grep { $outcome eq $_ } qw(success quit off);
    print {*STDERR} kernel_lines($machine) if $outcome eq 'reboot';
    print {*STDERR} 'qemu: ', cause_of($outcome), "\n" if grep { $outcome eq $_ } qw(reboot signal error);
    return 1;
}

# GDB learns the event to halt at from a file, whose path is the machine's name. To go back, it
# writes "again N" there and ends the machine. Beside that file is a list of those that have the symbols.
sub debug {
    my $port = number_setting( GDBPORT => undef, 1, 65_535 );
    my $stop = number_setting( STOP    => undef, 1, 2**31 - 1 ) // 0;
    die "STOP needs the SEED of the run whose event it is\n" if $stop && !defined( setting('SEED') // setting('SCHEDULE') );
    die "GDB cannot follow a 32-bit kernel in qemu-system-x86_64. Install qemu-system-i386: it is in\n"
        . "qemu-system-x86 on Debian, Fedora and Arch, and in qemu on Homebrew\n"
        if qemu_program() =~ m{(?:x86_64|amd64|kvm)[^/]*\z};
    my @same = map { "$_=" . shell_quote( setting($_) ) } grep { setting( $_ => 'build' ) ne 'build' } qw(BUILD GDBPORT);
    STDERR->printflush( "Halted, waiting for GDB on 127.0.0.1:$port. In another terminal, run:\n",
        "    make gdb @same\n" );

    my $scratch = scratch_dir();
    my $shared  = spew( "$scratch/stop", $stop );
    my %option  = ( gdb => "tcp:127.0.0.1:$port", name => $shared );

    # Another make may change BUILD meanwhile, and going back must find the same disk.
    $option{disk} = scratch_disk( "$scratch/fs.img", machine_settings() ) if defined( setting('SEED') // setting('SCHEDULE') );
    my $status  = interact( %option, stop => $stop );
    while ( ( my $wanted = slurp($shared) ) =~ s/\Aagain // ) {
        spew( $shared, $wanted );
        STDERR->printflush("\nRunning again, to event $wanted.\n");
        $status = interact( %option, stop => $wanted );
    }
    return $status;
}

# Where to print all that is not the line's own output.
sub remarks { return setting('QUIET') ? \*STDERR : \*STDOUT }

# Prints the console, with a crashed program's backtrace straight after the kernel's message.
sub echo {
    my ( $machine, $bytes, $is_remark ) = @_;
    state $line = q{};
    state $booted = !setting('QUIET');
    for my $piece ( split /^/, $bytes ) {
        my $may_be_banner = $is_remark && !$booted;
        ( $is_remark ? remarks() : \*STDOUT )->printflush($piece) if !$may_be_banner;
        $line = substr $line . $piece, -$LINE_MAX;
        next if $piece !~ /\n\z/;
        $booted ||= $line =~ /\ABaton: \d/;
        print {*STDERR} $line if $may_be_banner && !$booted;
        print { remarks() } program_lines( $machine, $line );
        $line = q{};
    }
    return STDOUT->flush;
}

sub run {
    my (%more) = @_;
    defined setting('CMD') or die "say what to run, as in: make $ARGV[0] CMD='ls | wc'\n";
    my $seconds = number_setting( TIMEOUT => 300, 1, 1_000_000 );
    my $machine = new_machine( echo => \&echo, marks => setting('QUIET'), gui => 0, %more )->start;
    my $outcome = $machine->finish($seconds);

    print {*STDERR} $machine->errors;
    return 0 if $outcome eq 'success';
    print { remarks() } kernel_lines($machine);
    STDOUT->flush;
    print {*STDERR} 'run: ', cause_of($outcome), $outcome eq 'timeout' ? " (TIMEOUT=$seconds)" : (),
        "\n";
    print {*STDERR} "If it is a deadlock, SEED=0 tells that at once, with each thread's place in its program.\n"
        if $outcome eq 'timeout' && $machine->output =~ /sleeping on "futex"/ && !defined $machine->{seed};
    return 1;
}

sub trace {
    require Baton::Trace;
    my ( $scratch, $build ) = ( scratch_dir(), build_dir() );
    unlink "$build/trace.json", "$build/trace.html";
    my $status = run( trace => "$scratch/raw" );
    -s "$scratch/raw" or die "no trace: the machine must power off or panic to deliver it\n";
    print { remarks() } Baton::Trace::convert( "$scratch/raw", $build, setting('CMD'), defined( setting('SEED') // setting('SCHEDULE') ) );
    return $status;
}

my %ACTIONS = (
    disk       => \&disk,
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

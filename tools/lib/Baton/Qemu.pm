package Baton::Qemu;

# The command line that makes QEMU the machine that some options describe, and the disks that it names.
#
# Options:
#   dir                 a scratch folder, for those disks
#   build, kernel       the build folder; a kernel in it other than "kernel"
#   cpus, mem, sched, check, seed, command, gui, sync, net, pcap    as the make variables
#   last_seed, schedule the other end of SEED=a..b; SCHEDULE
#   checked             the names of the programs that `check` applies to, as well as to the kernel
#   disk                an image to use as it is; otherwise a scratch one, with the files in extra
#   input               bytes for the command's standard input, by way of that scratch disk
#   mkfs_seconds        the most processor time that making it may take
#   marks, stopwatch    objects that listen at a port
#   drive               the file system's -drive settings in full, or "" for no disk
#   trace               a file to receive the raw trace; without one, a search's record goes to dir/record
#   gdb                 where to listen, as for QEMU's -gdb; it starts halted
#   stop, name          the event at which to halt for GDB; a path for GDB to read as its name
#   qemu, qemu_args     another QEMU, and more arguments for it
#   boot                QEMU's arguments for booting some other system instead
use strict;
use warnings;
use feature qw(state);
use Baton::Disks    qw(searched_programs rebuilt_files extra_files input_bytes write_boot_disk make_file_system trim_zeros);
use Baton::Process  qw(find_program run_program);
use Baton::Schedule qw(read_schedule packed_schedule);
use Baton::Settings qw(setting number_setting build_dir seed_range);
use Baton::Util     qw(slurp spew);
use Exporter        qw(import);
use File::Spec;
use List::Util       qw(max);
use Text::ParseWords qw(shellwords);

our @EXPORT_OK = qw(machine_settings qemu_program qemu_version qemu_command scratch_disk);

my $COMMAND_MAX = 4000;    # bytes; it must fit in the boot options, and in exec's arguments
my $RAMDISK_MIB = 32;      # as large as any scratch disk; a seeded machine has it on top of its memory

# The options that the make variables stand for.
sub machine_settings {
    my $seeds = setting( SEED => defined setting('SCHEDULE') ? 1 : undef );
    my ( $seed, $last_seed ) = defined $seeds ? seed_range($seeds) : ();
    die "SEED must be a whole number, or a range such as 1..9, not \"$seeds\"\n" if defined $seeds && !defined $seed;
    return (
        cpus      => number_setting( CPUS => 2,     1,  8 ),
        mem       => number_setting( MEM  => 256,   32, 4096 ),
        seed      => $seed,
        last_seed => $last_seed,
        schedule  => setting('SCHEDULE'),
        sched     => setting('SCHED'),
        check     => setting('CHECK'),
        checked   => setting('CHECKED_PROGRAMS'),
        command   => setting('CMD'),
        gui       => setting( GUI  => 0 ),
        sync      => setting( SYNC => 0 ),
        net       => setting('NET') || defined setting('PCAP'),
        pcap      => setting('PCAP'),
        extra     => [ extra_files() ],
        input     => scalar input_bytes(),
        qemu_args => [ shellwords( setting( QEMUEXTRA => q{} ) ) ],
    );
}

sub _escaped {
    my ($path) = @_;
    return File::Spec->rel2abs($path) =~ s/,/,,/gr;
}

sub qemu_program {
    my ($name) = @_;
    my @names = $name // setting('QEMU') // qw(qemu-system-i386 qemu-system-x86_64);
    return find_program(@names) // die "$names[0]: no such program\n";
}

# The only other host is QEMU itself, whose TFTP server offers the files that the disk is made from.
sub _network_arguments {
    my ($option) = @_;
    return (
        '-netdev', 'user,id=net,restrict=on,ipv6=off,tftp=' . _escaped("$option->{build}/root"),
        '-device', 'e1000,netdev=net,romfile=',
        $option->{pcap} ? ( '-object', 'filter-dump,id=dump,netdev=net,file=' . _escaped( $option->{pcap} ) ) : (),
    );
}

sub _machine_arguments {
    my ($option) = @_;
    return (
        qemu_program( $option->{qemu} ),
        qw(-nodefaults -S -no-reboot -no-shutdown -machine pc -vga std),
        $option->{stopwatch} ? $option->{stopwatch}->qemu_arguments : ( '-device', 'isa-debug-exit,iobase=0xf4' ),
        '-smp', $option->{cpus}, '-m', $option->{mem} + ( defined $option->{seed} ? $RAMDISK_MIB : 0 ),
        $option->{gui}   ? () : qw(-display none),
        $option->{gdb}   ? ( '-gdb', $option->{gdb} ) : (),
        $option->{name}  ? ( '-name', 'guest=' . _escaped( $option->{name} ) ) : (),
        '-debugcon', 'file:' . File::Spec->rel2abs( $option->{trace} // "$option->{dir}/record" ),
        $option->{net}   ? _network_arguments($option) : (),
        $option->{marks} ? $option->{marks}->qemu_arguments : (),
        @{ $option->{qemu_args} // [] },
    );
}

sub _boot_options {
    my ($option) = @_;
    my ( $sched, $command ) = @{$option}{qw(sched command)};
    die "SCHED must be one word, not \"$sched\"\n" if defined $sched && $sched !~ /\A[\w-]{1,32}\z/;
    die "CMD is too long: the limit is $COMMAND_MAX bytes\n"
        if length( $command // q{} ) > $COMMAND_MAX;

    # The numbers have one length, so that reading them takes a seeded run equally long.
    return join q{ }, ( defined $sched ? "sched=$sched" : () ),
        ( defined $option->{seed} ? sprintf( 'seed=%d last=%010d ramdisk=%d', $option->{seed}, $option->{last_seed} // $option->{seed}, $RAMDISK_MIB << 20 ) : () ),
        ( scalar( () = searched_programs( $option->{build}, %{$option} ) ) ? 'instrumented=1' : () ),
        sprintf( 'trace=%d stop=%010d', $option->{trace} ? 1 : 0, $option->{stop} // 0 ),
        ( defined $command ? "run=$command" : () );
}

# Makes the disk that a machine with these options gets. Seeded machines do not write to theirs, so
# they can share one. It must be the same each time, and QEMU starts sooner without its empty end.
sub scratch_disk {
    my ( $path, %option ) = @_;
    my @flags = defined $option{seed} ? ( '-s', 1, '-b', $RAMDISK_MIB * 256 ) : ();
    my $build = $option{build} // build_dir();
    my @extra = ( @{ $option{extra} // [] }, rebuilt_files( $build, %option ) );
    make_file_system( $path, $build, %option{qw(input mkfs_seconds)}, extra => \@extra, mkfs => \@flags );
    return @flags ? trim_zeros($path) : $path;
}

# Such a kernel would fail before it could say why.
sub _check_size {
    my ($option) = @_;
    my $elf = slurp("$option->{kernel}.stripped");
    my ( $table, $entry_size, $count ) = unpack 'x28 V x10 v v', $elf;
    my $end = max map { unpack( 'V', substr $elf, $_ + 12 ) + unpack 'V', substr $elf, $_ + 20 }
        map { $table + $_ * $entry_size } 0 .. $count - 1;
    my $needed = 2 + int( $end / 2**20 );    # the firmware keeps the top
    die "the kernel is too big for MEM=$option->{mem}: it needs at least $needed MiB. Raise MEM, or look for a large array\n"
        if $needed > $option->{mem};
    return;
}

sub _boot_arguments {
    my ($option) = @_;
    my ( $dir, $seeded ) = ( $option->{dir}, defined $option->{seed} );
    return @{ $option->{boot} } if $option->{boot};

    _check_size($option);
    $option->{disk} //= scratch_disk( "$dir/fs.img", %{$option} ) if !defined $option->{drive};
    if ($seeded) {

        # The kernel is told these names, so they must not vary: QEMU runs in the scratch folder.
        symlink "$option->{kernel}.stripped",           "$dir/kernel"  or die "$dir: $!\n";
        symlink File::Spec->rel2abs( $option->{disk} ), "$dir/ramdisk" or die "$dir: $!\n";
        spew( "$dir/schedule", packed_schedule( read_schedule( $option->{schedule} ) ) ) if defined $option->{schedule};
        return ( '-icount', 'shift=3,sleep=off', '-rtc', 'clock=vm,base=2020-01-01',
            qw(-kernel kernel -initrd), defined $option->{schedule} ? 'schedule,ramdisk' : 'ramdisk', '-append', _boot_options($option) );
    }
    write_boot_disk( "$dir/boot.img", @{$option}{qw(build kernel)}, _boot_options($option) );
    my $cache = $option->{sync} ? 'writeback' : 'unsafe';
    my $drive = $option->{drive} // 'format=raw,file=' . _escaped( $option->{disk} );
    return ( '-drive', 'if=ide,index=0,format=raw,file=' . _escaped("$dir/boot.img"),
        length $drive ? ( '-drive', "if=ide,index=1,cache=$cache,werror=report,rerror=report,$drive" ) : () );
}

sub qemu_command {
    my (%option) = @_;
    return ( _machine_arguments( \%option ), _boot_arguments( \%option ) );
}

# A seed repeats only within one version.
sub qemu_version {
    state $output = ( run_program( [ qemu_program(), '--version' ] ) )[1];
    return 'QEMU ' . ( $output =~ /version (\S+)/ ? $1 : 'of an unknown version' );
}

1;

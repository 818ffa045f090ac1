#!/usr/bin/env perl
# make bench: times Baton and Linux in turns under the same QEMU, and prints medians of RUNS.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Machine;
use Baton::Util qw(slurp spew setting number_setting build_dir scratch_dir run_program median);
use Time::HiRes qw(time);

my @ROWS = (    # with the most that Baton's time may be, as a part of Linux's
    [ syscall    => 0.8 ],  [ pingpong   => 0.4 ],  [ 'pingpong-48' => 0.4 ],
    [ 'pipe-1m'  => 0.5 ],  [ 'pipe-4x4' => 0.5 ],  [ fork          => 0.33 ],
    [ 'fork-16m' => 0.25 ], [ exec       => 0.25 ], [ 'sbrk-1m'     => 0.33 ],
    [ 'read-64k' => 0.8 ],  [ create     => 6 ],    [ 'write-64k'   => 6 ],
);
my $KERNEL_STACK_KIB = 8;    # set aside at boot, so not among the pages that a fork takes

my $build = build_dir();
my $runs  = number_setting( RUNS => 3, 1, 99 );
my %samples;

sub figure { my ($name) = @_; return median( @{ $samples{$name} } ) }

sub collect {
    my ( $who, $machine ) = @_;
    $machine->start->expect( $who eq 'linux' ? qr/^osbench done/m : qr/two-jobs \d+\n/, 600 )
        or die "$who did not finish:\n", $machine->output, "\n";
    my %found = $machine->output =~ /(?:osbench|scaling) (\S+) (\d+)/g;
    push @{ $samples{"$who $_"} }, $found{$_} for keys %found;
    return;
}

# A cpio archive in the "newc" format, holding one program as /init.
sub initramfs {
    my ($program) = @_;
    my $archive = q{};
    for my $entry ( [ init => oct 100_755, $program ], [ 'TRAILER!!!', 0, q{} ] ) {
        my ( $name, $mode, $data ) = @{$entry};
        my @fields = ( 1, $mode, 0, 0, 1, 0, length $data, 0, 0, 0, 0, 1 + length $name, 0 );
        $archive .= pack 'a* Z* x!4 a* x!4', sprintf( '070701' . '%08x' x 13, @fields ), $name, $data;
    }
    return $archive;
}

# Returns QEMU's arguments for booting it, or nothing.
sub prepare_linux {
    if ( !-f "$build/linux/vmlinuz" ) {
        my ( $status, $output ) = ( 1, "SETUP=no declines the download\n" );
        print "fetching linux-image-686-pae\n";
        ( $status, $output ) = run_program( [ 'sh', 'tools/bench/fetch-linux.sh', "$build/linux" ] )
            if setting( SETUP => q{} ) ne 'no';
        print "There is no Linux column, because:\n$output" if $status;
        return                                              if $status;
    }
    spew( "$build/linux/initramfs", initramfs( slurp("$build/bench/osbench-linux") ) );
    return [ '-kernel', "$build/linux/vmlinuz", '-initrd', "$build/linux/initramfs",
        '-append', 'console=ttyS0 mitigations=off quiet panic=-1' ];
}

sub time_usertests {
    my ($kernel) = @_;
    my $machine  = Baton::Machine->new( kernel => $kernel );
    my $start    = time;
    $machine->start->expect(qr/^\$ /m) or die "no prompt\n";
    push @{ $samples{"$kernel boot"} }, time - $start;

    $start = time;
    $machine->type("usertests\r")->expect( qr/ALL TESTS PASSED/, 300 ) or die "usertests failed\n";
    push @{ $samples{"$kernel usertests"} }, time - $start;
    $machine->stop;
    return;
}

sub time_the_build {
    my $scratch = scratch_dir();
    my $start   = time;
    my ( $status, $output ) = run_program( [ setting( MAKE => 'make' ), '-j2', "BUILD=$scratch" ],
        env => { DISK => undef, EXTRA => undef, CHECK => undef } );
    die "$output\n" if $status;
    push @{ $samples{build} }, time - $start;
    return;
}

sub time_make {
    my @arguments = @_;
    my $start     = time;
    my ( $status, $output ) = run_program( [ setting( MAKE => 'make' ), '-s', @arguments ] );
    die "$output\n" if $status;
    return time - $start;
}

sub time_explore {
    my $seeds = 30;
    push @{ $samples{seeds} },
        $seeds * time_make(qw(run CMD=true)) / time_make( qw(explore CMD=true), "SEEDS=1..$seeds" );
    return;
}

sub against {
    my ( $value, $limit, $at_least ) = @_;
    my $met = $at_least ? $value >= $limit : $value <= $limit;
    return sprintf '%7.2f %s %-5s%s', $value, $at_least ? '>=' : '<=', $limit,
        $met ? q{ } x 6 : 'MISSED';
}

sub print_rows {
    my $cycles_per_us = figure('two cycles-per-ms') / 1000;
    printf "\n%-12s %10s %10s  %-23s %10s  %s\n", 'us each', 'Baton', 'Linux', '  Baton / Linux',
        'one CPU', '  two CPUs / one';
    for my $row (@ROWS) {
        my ( $name, $target ) = @{$row};
        my ( $two, $one, $linux ) =
            map { $samples{"$_ $name"} ? figure("$_ $name") / $cycles_per_us : 0 } qw(two one linux);
        printf "%-12s %10.2f %10s  %-23s %10.2f  %s\n", $name, $two,
            $linux ? ( sprintf( '%.2f', $linux ), against( $two / $linux, $target ) ) : ( q{-}, q{} ),
            $one, against( $two / $one, 1.25 );
    }
    return;
}

sub print_the_rest {
    my $ratio = sub { figure("two $_[0]") / figure("two $_[1]") };
    my $slowdown = sub { figure("kernel-$_[0] usertests") / figure('kernel usertests') };
    print "\n";
    printf "%-52s %s\n", $_->[0], @{$_} > 2 ? against( @{$_}[ 1 .. 3 ] ) : sprintf '%7.2f', $_->[1]
        for (
        [ 'two jobs: one CPU / two', figure('one two-jobs') / figure('two two-jobs'), 1.8, 1 ],
        [ 'ping-pong: with 200 sleepers / alone', $ratio->(qw(pingpong-crowded pingpong-alone)), 1.1 ],
        [ 'fork: with 200 sleepers / alone',      $ratio->(qw(fork-crowded fork-alone)),         1.1 ],
        [ 'file: 10 MiB / 1 MiB',                 $ratio->(qw(file-large file-small)),           12 ],
        [ 'heap: 40 MiB / 4 MiB',                 $ratio->(qw(heap-large heap-small)),           12 ],
        [ 'directory: 1,000 files / 100',         $ratio->(qw(directory-large directory-small)) ],
        [ 'seconds from starting QEMU to the prompt', figure('kernel boot'), 0.3 ],
        [ 'seconds for a clean make -j2',             figure('build'),     4 ],
        [ 'seconds for usertests',                    figure('kernel usertests'), 10 ],
        [ 'usertests: CHECK=memory / ordinary', $slowdown->('memory'), 4 ],
        [ 'usertests: CHECK=race / ordinary',   $slowdown->('race'),   10 ],
        [ 'seeds explored in the time of one make run', figure('seeds'), 3, 1 ],
        [ 'MiB in use after boot, the buffer cache aside', figure('two held-bytes') / 2**20, 4 ],
        [ 'KiB for a small process', figure('two process-bytes') / 1024 + $KERNEL_STACK_KIB, 64 ],
        );
    return;
}

STDOUT->autoflush;
my $linux = prepare_linux();
my %baton = ( command => 'osbench && scaling', extra => [ map { "$build/bench/$_" } qw(scaling osbench) ] );
for my $run ( 1 .. $runs ) {
    print "run $run of $runs\n";
    collect( two   => Baton::Machine->new( %baton, cpus => 2 ) );
    collect( linux => Baton::Machine->new( boot => $linux, cpus => 2 ) ) if $linux;
    collect( one   => Baton::Machine->new( %baton, cpus => 1 ) );
    time_usertests($_) for qw(kernel kernel-memory kernel-race);
    time_the_build();
    time_explore();
}
print "\n", ( run_program( [ Baton::Machine::qemu_program(), '--version' ] ) )[1] =~ /(.*\n)/;
print slurp("$build/linux/version") if $linux;
print_rows();
print_the_rest();

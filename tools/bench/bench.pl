#!/usr/bin/env perl
# make bench: times Baton and Linux in turns under the same QEMU, booting each RUNS times.
# With BASE, a commit, that is timed in the same turns. With ONLY, just those rows are.
#
# A shared host changes speed from one second to the next. So the machines stay up together and take
# short turns at each row, and a ratio is the median of those between neighbouring turns.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::ClassBench qw(time_a_class);
use Baton::Linux      qw(prepare_linux);
use Baton::Machine;
use Baton::OtherCommit;
use Baton::Process  qw(run_program must_run);
use Baton::Qemu     qw(qemu_program);
use Baton::Report   qw(last_lines);
use Baton::Settings qw(setting number_setting build_dir);
use Baton::Util     qw(slurp scratch_dir median);
use List::Util      qw(shuffle sum uniq);
use Time::HiRes     qw(time);

my @ROWS    = qw(syscall pingpong pingpong-48 pipe-1m pipe-4x4 fork fork-16m exec sbrk-1m read-64k create write-64k);
my @THREADS = qw(thread futex map-private map-shared munmap);
my @PARALLEL = qw(read exec sbrk fork stream pingpong loop);
my %MACHINES = (
    two   => 'Baton with two CPUs', one  => 'Baton with one CPU', base => 'BASE',
    linux => 'Linux',               ext4 => 'Linux with ext4',
);
my $TURNS            = 8;    # at each row of osbench, in one run
my $PARALLEL_TURNS   = 3;    # and of parbench, whose turns are longer
my $KERNEL_STACK_KIB = 8;    # set aside at boot, so not among the pages that a fork takes

my $build = build_dir();
my $runs  = number_setting( RUNS => 3, 1, 99 );
my %samples;

sub figure { my ($name) = @_; return median( @{ $samples{$name} } ) }

sub ratio {
    my @names = @_;
    my ( $ours, $theirs ) = @samples{@names};
    return median( map { $ours->[$_] / $theirs->[$_] } 0 .. $#{$theirs} );
}

# The rows of a table that have been timed.
sub timed {
    my ( $suffix, @rows ) = @_;
    return grep { $samples{"two $_$suffix"} } @rows;
}

# The commands that time the rows with these names, or else all. Some names are in both programs.
sub commands_for {
    my @names = @_;
    my @known = ( ( map { "osbench $_" } @ROWS ), map { "parbench $_" } @PARALLEL );
    my @commands;
    for my $name ( uniq @names ) {
        my @found = grep { / \Q$name\E\z/ } @known
            or die "ONLY: there is no row \"$name\"; there are:", ( uniq map { s/\w+//r } @known ), "\n";
        push @commands, @found;
    }
    return @names ? @commands : @known;
}

sub note_figures {
    my ( $who, $output ) = @_;
    push @{ $samples{"$who $1"} }, $2 while $output =~ /(?:osbench|scaling) (\S+) (\d+)/g;
    while ( $output =~ /parbench (\S+) (\d+) (\d+)/g ) {
        push @{ $samples{"$who $1 in parallel"} }, $3;
        push @{ $samples{"$who $1 gain"} },        $2 / $3;
    }
    return;
}

sub await_prompt {
    my ( $who, $machine ) = @_;
    my $trouble = qr/FAILED|panic|[)] killed/;
    my $output  = $machine->expect( qr/^\$ \z|$trouble/m, 600 );
    return $output if defined $output && $output !~ $trouble;
    $machine->expect( qr/(?!)/, 1 );    # for the rest of the report
    die "the benchmarks did not finish on $MACHINES{$who}:\n", last_lines( $machine->output, 40 ), "\n";
}

# Gives each command to each machine, one at a time. The order varies, since a machine may still be
# tidying up during the next one's turn.
sub take_turns {
    my ( $machines, @commands ) = @_;
    for my $command (@commands) {
        note_figures( $_, await_prompt( $_, $machines->{$_}->type("$command\r") ) ) for shuffle keys %{$machines};
    }
    return;
}

sub time_the_kernels {
    my ( $linux, $base, $everything, @commands ) = @_;
    my @programs = map { "$build/bench/$_" } qw(scaling osbench parbench threadbench);
    my %baton    = map { $_->[0] => Baton::Machine->new( extra => \@programs, cpus => $_->[1] ) } [ two => 2 ], [ one => 1 ];
    my %linux    = $linux ? ( linux => Baton::Machine->new( boot => $linux, cpus => 2 ) ) : ();
    my %all      = ( %baton, %linux, $base ? ( base => $base ) : () );

    await_prompt( $_, $all{$_}->start ) for keys %all;
    take_turns( \%all, ( grep { /\Aosbench/ } @commands ) x $TURNS );
    $base->stop if $base;    # even an idle machine takes a little from two workers
    take_turns( \%baton, $everything ? 'scaling' : 'scaling facts' );
    $baton{one}->stop;
    take_turns( { %linux, two => $baton{two} }, ( grep { /\Aparbench/ } @commands ) x $PARALLEL_TURNS,
        $everything ? 'threadbench' : () );

    my @writing = grep { /create|write/ } @commands;
    return if !$linux || !@writing || await_prompt( linux => $linux{linux}->type("ext4\r") ) !~ /mounted/;
    return take_turns( { ext4 => $linux{linux} }, (@writing) x $TURNS );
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
    must_run( [ setting( MAKE => 'make' ), '-j2', "BUILD=$scratch" ] );
    push @{ $samples{build} }, time - $start;
    return;
}

sub time_make {
    my @arguments = @_;
    my $start     = time;
    must_run( [ setting( MAKE => 'make' ), '-s', @arguments ] );
    return time - $start;
}

sub time_explore {
    my ( $seeds, @line ) = ( 3000, qw(CMD=rightqueue more_sources=tools/bench/rightqueue.c) );
    time_make( 'explore', @line, 'SEEDS=1' );    # builds it
    push @{ $samples{seeds} }, $seeds * time_make( 'run', @line ) / time_make( 'explore', @line, "SEEDS=1..$seeds" );
    return;
}

sub microseconds {
    my ($name) = @_;
    return $samples{$name} ? 1000 * figure($name) / figure('two cycles-per-ms') : 0;
}

# Baton's time for a row, another machine's, and their ratio.
sub beside {
    my ( $name, $other ) = @_;
    my $ours = sprintf '%-12s %10.2f', $name, microseconds("two $name");
    return sprintf '%s %10s %8s', $ours, q{-}, q{-} if !$samples{"$other $name"};
    return sprintf '%s %10.2f %8.3f', $ours, microseconds("$other $name"), ratio( "two $name", "$other $name" );
}

sub heading {
    my ($other) = @_;
    return sprintf "\n%-12s %10s %10.10s %8s", 'us each', 'Baton', $other, 'ratio';
}

sub print_rows {
    printf "%s %10s %15s\n", heading('Linux'), 'one CPU', 'two CPUs / one';
    printf "%s %10.2f %15.2f\n", beside( $_, 'linux' ), microseconds("one $_"), ratio( "two $_", "one $_" ) for timed( q{}, @ROWS );
    return;
}

sub print_table {
    my ( $title, $other, @names ) = @_;
    print map { "$_\n" } heading($title), map { beside( $_, $other ) } @names;
    return;
}

sub print_parallel {
    printf "\n%-12s %20s %8s %20s\n", 'two workers', 'Baton: work / one\'s', 'Linux', 'time: Baton / Linux';
    for my $name ( timed( ' gain', @PARALLEL ) ) {
        printf '%-12s %20.2f ', $name, figure("two $name gain");
        printf '%8.2f %20.2f', figure("linux $name gain"), ratio( map { "$_ $name in parallel" } qw(two linux) )
            if $samples{"linux $name gain"};
        print "\n";
    }
    return;
}

sub print_against_base {
    my ($commit) = @_;
    my @rows = timed( q{}, @ROWS );
    print_table( $commit, base => @rows );
    printf "%-34s %8.3f\n", 'geometric mean', exp( sum( map { log ratio( "two $_", "base $_" ) } @rows ) / @rows );
    return;
}

sub print_the_rest {
    my $ratio = sub { ratio( "two $_[0]", "two $_[1]" ) };
    my $slowdown = sub { ratio( "kernel-$_[0] usertests", 'kernel usertests' ) };
    print "\n";
    printf "%-52s %7.2f\n", @{$_}
        for (
        [ 'two jobs: one CPU / two', ratio( 'one two-jobs', 'two two-jobs' ) ],
        [ 'ping-pong: with 200 sleepers / alone', $ratio->(qw(pingpong-crowded pingpong-alone)) ],
        [ 'fork: with 200 sleepers / alone',      $ratio->(qw(fork-crowded fork-alone)) ],
        [ 'file: 10 MiB / 1 MiB',                 $ratio->(qw(file-large file-small)) ],
        [ 'heap: 40 MiB / 4 MiB',                 $ratio->(qw(heap-large heap-small)) ],
        [ 'directory: 1,000 files / 100',         $ratio->(qw(directory-large directory-small)) ],
        [ '5,000 long names: ms for a scan',      figure('two names-scan') / 1e6 ],
        [ '5,000 long names: scans for a link or an unlink',
            ( figure('two names-many') - figure('two names-none') ) / 2 / figure('two names-scan') ],
        [ 'seconds from starting QEMU to the prompt', figure('kernel boot') ],
        [ 'seconds for a clean make -j2',             figure('build') ],
        [ 'seconds for usertests',                    figure('kernel usertests') ],
        [ 'usertests: CHECK=memory / ordinary', $slowdown->('memory') ],
        [ 'usertests: CHECK=race / ordinary',   $slowdown->('race') ],
        [ 'schedules explored in the time of one make run', figure('seeds') ],
        [ 'minutes to grade a class of 100', figure('class') / 60 ],
        [ 'MiB in use after boot, the buffer cache aside', figure('two held-bytes') / 2**20 ],
        [ 'KiB for a small process', figure('two process-bytes') / 1024 + $KERNEL_STACK_KIB ],
        );
    return;
}

# Every figure is for the default machine, so these must not reach the makes that we run either.
sub drop_machine_settings {
    my %default = ( CPUS => 2, MEM => 256 );
    for my $name (qw(CPUS MEM SCHED CHECK SEED SCHEDULE STOP SYNC GUI QEMUEXTRA CMD INPUT KEEP DISK EXTRA)) {
        print "bench: $name is ignored\n" if setting( $name, $default{$name} // q{} ) ne ( $default{$name} // q{} );
        delete $ENV{$name};
    }
    return;
}

STDOUT->autoflush;
drop_machine_settings();
my @only     = split q{ }, setting( ONLY => q{} );
my @commands = commands_for(@only);
my $commit   = setting('BASE');
if ( defined $commit && !grep { /\Aosbench/ } @commands ) {
    print "bench: BASE is ignored, since it is compared only on the rows of osbench\n";
    undef $commit;
}
my $base     = defined $commit && Baton::OtherCommit->new( $commit, "$build/bench/osbench" );
my $linux    = prepare_linux();
for my $run ( 1 .. $runs ) {
    print "run $run of $runs\n";
    time_the_kernels( $linux, $base, !@only, @commands );
    next if @only;
    time_usertests($_) for qw(kernel kernel-memory kernel-race);
    time_the_build();
    time_explore();
}
if ( !@only ) {
    print "a class of 100\n";
    $samples{class} = [ time_a_class(100) ];
}
print "\n", ( run_program( [ qemu_program(), '--version' ] ) )[1] =~ /(.*\n)/;
print slurp("$build/linux/version") if $linux;
print_rows()                        if timed( q{}, @ROWS );
print_table( Linux => linux => @THREADS ) if !@only;
print_table( 'ext4, sync', ext4 => grep { $samples{"ext4 $_"} } @ROWS ) if grep { /\Aext4 / } keys %samples;
print_parallel()                    if timed( ' gain', @PARALLEL );
print_against_base($commit)         if $base;
print_the_rest()                    if !@only;

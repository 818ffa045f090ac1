#!/usr/bin/env perl
# The checkers name each mistake in tests/kernel/checked/ at its line, pass the correct code there,
# and find nothing in the shipped kernel. `make soak` tries more seeds, and longer.
use strict;
use warnings;
use Baton::Disks  qw(make_file_system);
use Baton::Report qw(source_lines);
use Baton::Search qw(search);
use Baton::Test;
use Test::More;

# No case writes a file, so one small disk serves for all.
my @disk = ( disk => make_file_system( scratch('cases.img'), built(q{}), mkfs => [qw(-s 1 -b 1280)],
        extra => [ map { built("test-programs/$_") } qw(mistake inpairs onlooker) ] ) );

# Matches the place of the line that is marked with a name.
sub line_of {
    my ( $file, $name ) = @_;
    my @lines = split /\n/, slurp("tests/kernel/checked/$file");
    my ($index) = grep { $lines[$_] =~ m{; +//.* \Q$name\E\b} } 0 .. $#lines or die "$name is not marked\n";
    return qr/\Q$file\E:${\( $index + 1 )}\b/;
}

sub report_of {
    my ( $checker, $command, %option )  = @_;
    my ( $outcome, $output,  $machine ) = guest( $command, kernel => "testkernel-$checker", @disk, %option );
    return "$outcome\n$output" . source_lines($machine);
}

my %memory = (
    local_overrun    => qr/overrun of a local: write/,
    local_underrun   => qr/overrun of a local: write/,
    global_overrun   => qr/overrun of a global: write.* label\W13/s,
    move_too_much    => qr/overrun of a global: write.*\n.*\n  move_too_much\+/,
    clear_too_much   => qr/overrun of a local: write/,
    copy_long_string => qr/overrun of a local: write/,
    fetch_too_much   => qr/overrun of a local: write/,
    leak_too_much    => qr/overrun of a global: read/,
    bad_index        => qr/bad index: 1000 is outside an array of type 'int ?\[10\]'\n  check/,
    write_freed      => qr/use after free: write.*\n  allocated in .*write_freed.*\n  freed in .*write_freed/,
    read_replaced    => qr/use after free: read/,
    overfill_page    => qr/overrun of a page: write/,
    read_user        => qr/read of user address 0x00001000/,
    move_from_user   => qr/read of user address/,
    overflow         => qr/signed overflow: 70000 \* 80000 does not fit in 'int'/,
    wide_overflow    => qr/signed overflow: .*9223372036854775807/,
    bad_shift        => qr/bad shift: 1, of type 'int', by 32/,
);
for my $name ( sort keys %memory ) {
    my ( $report, $line ) = ( report_of( memory => "mistake $name" ), line_of( 'memory.c', $name ) );
    like $report, qr/\Apanic\n(?=.*$memory{$name}).*$line/s, $name;
    next if $name ne 'write_freed';
    like $report, line_of( 'memory.c', $_ ), "... and where the page was $_" for qw(allocated freed);
}
like report_of( memory => 'mistake exact_fit' ), qr/\Asuccess\nsurvived/, 'an exact fit is no overrun';

my $unlocked = qr/pid \d+ [(]\w+[)] \w+ it in \S+, holding no lock\n/;
my %races    = (
    no_lock               => qr/  earlier: $unlocked  now: +$unlocked.*variable \w+ +counter\n/s,
    two_locks             => qr/(?=.*holding "apple"\n).*holding "berry"\n/s,
    private_lock          => qr/two different locks are called "mine"/,
    read_outside          => qr/writes it in \S+, holding "slow"\n/,
    among_other_locks     => qr/ counter\n/,
    after_allocating      => qr/ counter\n/,
    between_sections      => qr/ counter\n/,
    long_after            => qr/ counter\n/,
    in_bulk               => qr/ buffer\[2999\]/,
    fill_after_publishing => qr/$unlocked/,
    relaxed_flag          => qr/ counter\n/,
    half_atomic           => qr/ counter\n/,
    walk_process_table    => qr/holding "ptable".* ptable.proc\[\d+\].state/s,
    against_one_interrupt => qr/cpu0's scheduler or interrupt handler/,
    on_unshared_page      => qr/$unlocked/,
    in_open_file          => qr/ all_files\[/,
    against_interrupt     => qr/cpu0's scheduler or interrupt handler/,
);
for my $cpus ( 1, 2 ) {
    for my $name ( $cpus == 1 || soaking() ? sort keys %races : qw(no_lock two_locks) ) {
        my %machine = ( command => "inpairs 1 $name", kernel => 'testkernel-race', @disk, cpus => $cpus, seed => 1, last_seed => 200 );
        my $failure = search( machine => \%machine, timeout => 300 )->{failure};
        my $report  = $failure ? "$failure->{outcome}\n" . $failure->{machine}->output =~ s/\ABaton: .*\n//r . source_lines( $failure->{machine} ) : q{};
        my $line    = line_of( 'racy.c', $name );
        note "$name: seed $failure->{seed}";
        like $report, qr/\Apanic\n[^\n]*data race on (?=.*$races{$name}).*$line/s, "$name, CPUS=$cpus";
    }
}

my @orderly = grep { !/\Athree_/ } slurp('tests/kernel/checked/orderly.c') =~ /CASE[(](\w+)[)]/g;
for my $seed ( undef, 1 .. ( soaking() ? 40 : 1 ) ) {
    my $cpus = $seed ? 1 + ( $seed - 1 ) % 4 : 2;
    guest_ok "inpairs 20 @orderly", qr/$orderly[-1] passed/,
        "correct code passes, CPUS=$cpus SEED=" . ( $seed // q{} ),
        kernel => 'testkernel-race', @disk, cpus => $cpus, seed => $seed;
}

guest_ok 'mistake three_in_a_row both & mistake three_in_a_row', qr/survived/, 'so does an order that is passed on',
    kernel => 'testkernel-race', @disk, seed => 0, cpus => 3;
guest_ok 'onlooker', qr/looked: 0/, "so does a look at what fork has made for another's child", kernel => 'kernel-race', @disk, seed => 0;

for my $checker (qw(memory race)) {
    my @kernel = ( kernel => "kernel-$checker", timeout => 1200 );
    my $calls  = soaking() ? 100_000 : 500;
    my $tests  = soaking() ? 'usertests' : 'usertests pipe_* signal_* exec_* fd_*';
    guest_ok $tests, qr/ALL TESTS PASSED/, "usertests under $checker, CPUS=$_", @kernel, cpus => $_
        for soaking() ? ( 1, 2 ) : 1;
    guest_ok 'schedtests' . ( soaking() ? q{} : ' wake_one_* timer_*' ), qr/ALL TESTS PASSED/, "schedtests under $checker", @kernel, seed => 0;
    guest_ok "fuzzcalls $calls 8 1", qr/fuzzcalls: OK/, "fuzzcalls under $checker", @kernel, cpus => 4;
    guest_ok 'pipestress 3 3 ' . ( soaking() ? '20000 3' : '4000 1' ), qr/OK/, "pipestress under $checker, SEED=$_", @kernel, seed => $_
        for 1 .. ( soaking() ? 20 : 1 );
}
guest_ok 'usertests lock_*', qr/ALL TESTS PASSED/, 'a sleep lock may be handed over',
    kernel => 'kernel-race', seed => 1;
unlike slurp( built('kernel.symbols.s') ), qr/"(?:checker_|race_|__[at]san|__ubsan)/,
    'the ordinary kernel has none of it';
done_testing;

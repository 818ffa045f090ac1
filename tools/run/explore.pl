#!/usr/bin/env perl
# explore.pl explore|check: runs CMD with one seed after another, until it fails. For check, it
# does that under each checker in turn.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Machine;
use Baton::Qemu     qw(machine_settings qemu_version);
use Baton::Report   qw(cause_of source_lines program_lines repeat_command last_lines);
use Baton::Seeds    qw(first_failure host_cores);
use Baton::Settings qw(setting number_setting seed_range);

my %DEFAULT_SEEDS = ( explore => '1..200', check => '1..4' );

my $target = $ARGV[0] // q{};
my $range  = setting( SEEDS => $DEFAULT_SEEDS{$target} // die "usage: $0 explore|check\n" );
my %option = ( machine_settings(), gui => 0, limit => 1 << 24 );
defined $option{command} or die "say what to run, as in: make $target CMD=pipestress SEEDS=1..50\n";
die "STOP halts for GDB, so use it with make run or qemu-gdb\n" if defined setting('STOP');
die "KEEP cannot go with $target, whose disk is in RAM\n"          if setting('KEEP');
print {*STDERR} "DISK is ignored: $target uses a disk in RAM\n"    if defined setting('DISK');
$range = $option{seed} if $target eq 'check' && defined $option{seed} && !defined setting('SEEDS');
my ( $from, $to ) = seed_range($range) or die "SEEDS must be a range such as 1..200, not \"$range\"\n";
my $jobs = number_setting( JOBS => undef, 1, 1024 ) // host_cores();

my $crashes;    # the backtraces from the first run in which a program crashed

# Prints a report and returns false, if a seed fails.
sub all_pass {
    my ($check) = @_;

    # The race checker is up to ten times slower. A plain hang has shown under memory before it.
    my $seconds = number_setting( TIMEOUT => ( $check // q{} ) eq 'race' ? 600 : 60, 1, 1_000_000 );
    my $label   = sub { ( $check ? "CHECK=$check, " : q{} ) . "seed $_[0] of $from..$to: " };
    my $end     = -t STDOUT ? "\r" : "\n";    ## no critic (ProhibitInteractiveTest)
    my ( $seed, $outcome, $machine ) = first_failure(
        from    => $from,
        to      => $to,
        jobs    => $jobs,
        timeout => $seconds,
        machine => { %option, check => $check },
        passed  => sub {
            print $label->( $_[0] ), 'ok', $end;
            $crashes ||= program_lines( $_[1], $_[1]->output ) if $target eq 'check';
        },
    ) or return 1;

    my @timeout = $outcome eq 'timeout' ? ( timeout => $seconds ) : ();
    print $label->($seed), cause_of($outcome), @timeout ? " (TIMEOUT=$seconds)" : (), "\n",
        last_lines( $machine->output, 60 ), source_lines($machine);
    print "\nTo repeat it, with ", qemu_version(), ":\n    ",
        repeat_command( %option, @timeout, check => $check, seed => $seed ), "\n";
    return 0;
}

STDOUT->autoflush;
my @checks = $target eq 'check' ? $option{check} // qw(memory race) : $option{check};
all_pass($_) or exit 1 for @checks;
print "The line succeeded, though a program crashed on the way:    \n$crashes" if $crashes;
printf "%s: all %d seeds passed%s    \n", $target, $to - $from + 1,
    $checks[0] ? ' under ' . join ' and ', map { "CHECK=$_" } @checks : q{};

#!/usr/bin/env perl
# explore.pl explore|check: searches for a schedule in which CMD fails, and tells its story. For
# check, it does that under each checker in turn.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Process  qw(run_program);
use Baton::Qemu     qw(machine_settings qemu_version);
use Baton::Report   qw(cause_of source_lines program_lines repeat_command last_lines);
use Baton::Search   qw(search host_cores);
use Baton::Settings qw(setting number_setting seed_range);
use Baton::Shrink   qw(shrink);
use Baton::Story    qw(story);
use List::Util      qw(max);
use Time::HiRes     qw(time);

my $SECONDS      = 10;
my $SCHEDULE_MAX = 400;    # characters that are fit to print

my $target = $ARGV[0] // q{};
$target =~ /\A(?:explore|check)\z/ or die "usage: $0 explore|check\n";
my %option = ( machine_settings(), gui => 0, limit => 1 << 24 );
defined $option{command} or die "say what to run, as in: make $target CMD=pipestress\n";
die "STOP halts for GDB, so use it with make run or qemu-gdb\n" if defined setting('STOP');
die "KEEP cannot go with $target, whose disk is in RAM\n"          if setting('KEEP');
print {*STDERR} "DISK is ignored: $target uses a disk in RAM\n"    if defined setting('DISK');
my $range = setting( SEEDS => setting( SEED => defined $option{schedule} ? 1 : undef ) );
@option{qw(seed last_seed)} = seed_range( $range // '1..999999999' );
defined $option{seed} or die "SEEDS must be a range such as 1..200, not \"$range\"\n";
my $jobs   = number_setting( JOBS => undef, 1, 1024 ) // host_cores();

# Each kernel to try, as a value of CHECK, and its share of the time.
my @stages =
      defined $option{check} ? [ $option{check}, 1 ]
    : $target eq 'check'     ? ( [ memory => 0.5 ], [ race => 0.5 ] )
    : defined $range         ? [ undef, 1 ]
    :                          ( [ undef, 0.8 ], [ accesses => 0.2 ] );

my ( $passed, $machines, $crashes, $excused ) = ( 0, 0 );

# On a terminal, one line that is rewritten. Otherwise, a line every few seconds.
sub progress {
    my ($label) = @_;
    my $is_terminal = -t STDOUT;    ## no critic (ProhibitInteractiveTest)
    my $interval    = $is_terminal ? 0.2 : 3;
    my $due         = time + $interval;
    return sub {
        return if time < $due;
        $due = time + $interval;
        print $label, $passed + $_[0], " schedules have passed", $is_terminal ? "\e[K\r" : "\n";
    };
}

# Only now, since most searches that fail have done so already.
sub build_kernel {
    my ($check) = @_;
    my ( $status, $output ) = run_program( [ setting( MAKE => 'make' ), '-s', "-j$jobs", 'bootable', "CHECK=$check" ] );
    die "${output}the kernel does not build with CHECK=$check\n" if $status;
    return;
}

sub report {
    my ( $failure, $label, %limits ) = @_;
    my @timeout = $failure->{outcome} eq 'timeout' ? ( timeout => $limits{timeout} ) : ();
    print "${label}seed $failure->{seed}: ", cause_of( $failure->{outcome} ), @timeout ? " (TIMEOUT=$limits{timeout})" : (), q{ } x 8, "\n";

    my $shrunk = shrink( $failure, %limits );
    my $shown  = $shrunk && length $shrunk->{options}{schedule} <= $SCHEDULE_MAX ? $shrunk : $failure;
    my $log    = $shown->{machine}->output;

    # Where a stuck kernel's threads are, the story says in fewer lines.
    print last_lines( $log, 60 ), $shrunk && $log =~ /^stuck: /m ? program_lines( $shown->{machine}, $log ) : source_lines( $shown->{machine} );
    print "\n", story($shrunk) if $shrunk;
    print "\nTo repeat it, with ", qemu_version(), ":\n    ", repeat_command( %{ $shown->{options} }, @timeout ), "\n";
    return;
}

STDOUT->autoflush;
for my $stage (@stages) {
    my ( $check, $share ) = @{$stage};
    build_kernel($check) if $target eq 'explore' && $stage != $stages[0];

    # The race checker is ten times slower. A plain hang has shown under memory before it.
    my %limits = ( jobs => $jobs, timeout => number_setting( TIMEOUT => ( $check // q{} ) =~ /race|accesses/ ? 600 : 60, 1, 1_000_000 ) );
    my $label  = $check ? "CHECK=$check, " : q{};
    my $found  = search(
        %limits,
        machine  => { %option, check => $check },
        seconds  => defined $range ? undef : $SECONDS * $share,
        progress => progress($label),
        ended    => sub { $machines++; $crashes ||= program_lines( $_[0], $_[0]->output ) if $target eq 'check' },
    );
    if ( $found->{failure} ) {
        report( $found->{failure}, $label, %limits );
        exit 1;
    }
    $passed = defined $range ? max( $passed, $found->{passed} ) : $passed + $found->{passed};
    $excused //= $found->{excused};
}
print "The line succeeded, though a program crashed on the way:\n$crashes" if $crashes;
print "Seed $excused->{seed} passes in a new machine, but fails after other runs, which may leave something behind:\n    ",
    repeat_command( %{ $excused->{options} } ), "\n"
    if $excused;
print "Nearly every schedule needed a new machine. A line that is short, and leaves no file or process behind, is searched faster.\n"
    if !defined $range && $passed > 2 * $jobs * @stages && 2 * $machines > $passed;
print "$target: ", defined $range ? "all $passed seeds passed" : "$passed schedules passed",
    $stages[0][0] ? ' under ' . join ' and ', map { "CHECK=$_->[0]" } @stages : q{}, q{ } x 8, "\n", <<'TEXT';
That makes a bug unlikely if it needs only a few forced switches, and shows with this input. It does
not prove that there is none: most schedules were not tried, nor any other input.
TEXT

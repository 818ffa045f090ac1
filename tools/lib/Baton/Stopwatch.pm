package Baton::Stopwatch;

# Times a seeded machine by the instructions that it has run, so that whether it ends in time does not
# depend on the host. QEMU keeps the count; the kernel, which may be a student's, takes no part.
#
# The count must be read after the machine's last instruction, but QEMU's exit port would end QEMU at
# once. So that port goes to a file instead, and x86/power.c goes on to turn the power off.
use strict;
use warnings;
use Baton::Util qw(slurp spew);
use Time::HiRes qw(time);

my $PER_SECOND = 125_000_000;    # instructions, of all CPUs together, at -icount shift=3
my $INTERVAL   = 0.2;            # host's seconds between looks

my %OUTCOMES = ( 1 => 'success', 2 => 'failure', 3 => 'panic' );    # see x86/power.h

sub new {
    my ( $class, $path, $seconds ) = @_;
    return bless { path => spew( $path, q{} ), seconds => $seconds, next_look => time + $INTERVAL }, $class;
}

sub qemu_arguments {
    my ($self) = @_;
    return ( '-chardev', 'file,id=exit,path=' . $self->{path} =~ s/,/,,/gr, '-device', 'isa-debugcon,iobase=0xf4,chardev=exit' );
}

sub is_due {
    my ($self) = @_;
    return time >= $self->{next_look};
}

# Seconds on the machine's own calendar, which starts on the first of a month.
sub _clock {
    my ($qmp) = @_;
    my $date = $qmp->execute( 'qom-get', path => '/machine', property => 'rtc-time' ) or return 0;
    return ( ( ( $date->{tm_mday} - 1 ) * 24 + $date->{tm_hour} ) * 60 + $date->{tm_min} ) * 60 + $date->{tm_sec};
}

# Returns "overtime", or the outcome that the kernel has given, or nothing if there is neither yet.
sub outcome {
    my ( $self, $qmp ) = @_;
    my $clock  = _clock($qmp);
    my $status = slurp( $self->{path} );
    my $count  = ( $qmp->execute('query-replay') || die "this QEMU cannot count instructions\n" )->{icount};
    $self->{next_look} = time + $INTERVAL;
    return 'overtime'                          if $count > $self->{seconds} * $PER_SECOND;
    return $OUTCOMES{ ord $status } // 'failure' if length $status;

    # With every CPU halted for good the count stands still, while the clock races on.
    return $clock > $self->{seconds} + 1 ? 'overtime' : undef;
}

1;

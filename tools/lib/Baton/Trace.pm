package Baton::Trace;

# Turns the kernel's raw trace (see debug/trace.h) into Chrome trace events, and a page that
# shows them.
use strict;
use warnings;
use Baton::Text qw(readable);
use Baton::Util qw(slurp spew root);
use JSON::PP;
use List::Util qw(first);
use sort 'stable';

# The format calls a group of lanes a process, and a lane a thread.
my ( $CPUS, $DISK, $PROCESSES, $CALLS ) = 1 .. 4;
my %GROUPS = ( $CPUS => 'CPUs', $DISK => 'Disk', $PROCESSES => 'Processes', $CALLS => 'System calls' );

my $SHELL_PID = 2;

my ( @out, %open, %name, %lanes, $arrows );
my @numbered;    # ( event => the number of the one in hand ), if the run can be repeated

sub _emit {
    my ( $phase, $group, $lane, $name, $fields, %args ) = @_;
    $lanes{$group}{$lane} = 1;
    $_ = readable($_) for $name, values %args;
    push @out, { ph => $phase, pid => 0 + $group, tid => 0 + $lane, name => $name, %{$fields}, args => \%args };
    return;
}

# Each lane has at most one slice open; beginning another ends it.
sub _end {
    my ( $group, $lane, $time, %more ) = @_;
    my $slice = delete $open{"$group $lane"} or return;
    my ( $start, $category, $name, %args ) = @{$slice};
    my $fields = { cat => $category, ts => $start / 1000, dur => ( $time - $start ) / 1000 };
    return _emit( 'X', $group, $lane, $name, $fields, %args, %more );
}

sub _begin {
    my ( $group, $lane, $time, @slice ) = @_;
    _end( $group, $lane, $time );
    $open{"$group $lane"} = [ $time, @slice, @numbered ];
    return;
}

sub _mark {
    my ( $e, $category, $name, %args ) = @_;
    return _emit( 'i', _lane_of($e), $name, { cat => $category, s => 't', ts => $e->{time} / 1000 }, %args, @numbered );
}

sub _label {
    my ($pid) = @_;
    return ( $name{$pid} // 'pid' ) . " $pid";
}

sub _lane_of {
    my ($e) = @_;
    return $e->{pid} && !$e->{interrupt} ? ( $PROCESSES, $e->{pid} ) : ( $CPUS, $e->{cpu} );
}

sub _run {
    my ($e) = @_;
    _begin( $CPUS,      $e->{cpu}, $e->{time}, running => _label( $e->{pid} ), program => $e->{text} );
    _begin( $PROCESSES, $e->{pid}, $e->{time}, running => 'running', cpu => $e->{cpu}, program => $e->{text} );
    return;
}

my %sleep_of;

sub _stop {
    my ($e) = @_;
    my ( $pid, $time, $why ) = @{$e}{qw(pid time text)};
    _end( $CPUS,      $e->{cpu}, $time, reason => $why );
    _end( $PROCESSES, $pid,      $time, reason => $why );
    return _end( $CALLS, $pid, $time )                              if $why eq 'exited';
    return _begin( $PROCESSES, $pid, $time, runnable => 'runnable' ) if $why ne 'slept';
    my $sleep = delete $sleep_of{$pid} // { text => q{?}, a => 0 };
    return _begin( $PROCESSES, $pid, $time, sleeping => "sleep on $sleep->{text}",
        channel => sprintf '0x%08x', $sleep->{a} & 0xffffffff );
}

sub _wakeup {
    my ($e) = @_;
    $e->{interrupt} = !$open{"$CALLS $e->{pid}"} || $e->{text} =~ /\A(?:disk|timer|console)\z/;
    my $waker  = $e->{pid} && !$e->{interrupt} ? _label( $e->{pid} ) : "cpu$e->{cpu}";
    my %args   = ( waker => $waker, woken => _label( $e->{a} ), on => $e->{text} );
    my $fields = { cat => 'wakeup', id => ++$arrows, ts => $e->{time} / 1000 };
    _mark( $e, wakeup => 'wakeup', %args );
    _emit( 's', _lane_of($e), 'wakeup', $fields );
    _emit( 'f', $PROCESSES, $e->{a}, 'wakeup', { %{$fields}, bp => 'e' } );
    _end( $PROCESSES, $e->{a}, $e->{time}, woken_by => $waker );
    return _begin( $PROCESSES, $e->{a}, $e->{time}, runnable => 'runnable' );
}

sub _fork {
    my ($e) = @_;
    _mark( $e, life => 'fork', child => $e->{a} );
    return _begin( $PROCESSES, $e->{a}, $e->{time}, runnable => 'runnable' );
}

my %HANDLERS = (
    R => \&_run,
    S => \&_stop,
    W => \&_wakeup,
    F => \&_fork,
    Z => sub { $sleep_of{ $_[0]{pid} } = $_[0] },
    E => sub { _mark( $_[0], life => 'exec', program => $_[0]{text} ); _run( $_[0] ) },
    X => sub { _mark( $_[0], life => 'exit', status  => $_[0]{a} ) },
    L => sub { _mark( $_[0], lock => 'lock contention', lock => $_[0]{text} ) },
    M => sub { _mark( $_[0], memory => 'page fault', address => sprintf( '0x%08x', $_[0]{a} & 0xffffffff ), access => $_[0]{text} ) },
    V => sub { _mark( $_[0], memory => 'eviction', from => $_[0]{text}, at => sprintf( '0x%08x', $_[0]{a} ), pages => $_[0]{b} ) },
    K => sub { _mark( $_[0], commit => 'commit', blocks => $_[0]{a} ) },
    P => sub { _mark( $_[0], forced => 'forced switch', to => _label( $_[0]{a} ) ) },
    q{!} => sub { _mark( $_[0], report => $_[0]{text} ) },
    C => sub { _begin( $CALLS, $_[0]{pid}, $_[0]{time}, syscall => $_[0]{text} ) },
    c => sub { _end( $CALLS, $_[0]{pid}, $_[0]{time}, result => $_[0]{a} ) },
    D => sub {
        _begin( $DISK, 0, $_[0]{time}, disk => $_[0]{text}, block => $_[0]{a}, count => $_[0]{b} );
    },
    d => sub { _end( $DISK, 0, $_[0]{time}, result => $_[0]{a} ) },
);

# Returns the events in order of time, which is in nanoseconds, and how many were dropped.
sub _read {
    my ($path) = @_;
    my ( $rate, $cpu, $cycles, $dropped, $complete_from, @events ) = ( 1, 0, 0, 0, 0 );
    my $wrapped;
    for my $line ( split /\n/, slurp($path) ) {
        if ( $line =~ /\Arate (\d+)\z/ ) {
            $rate = $1;
        }
        elsif ( $line =~ /\Acpu (\d+) (\d+)\z/ ) {
            ( $cpu, $cycles, $wrapped ) = ( $1, 0, $2 );
            $dropped += $wrapped;
            $lanes{$CPUS}{$cpu} = 1;
        }
        elsif ( my @fields = $line =~ /\A([\w!])(\d+) (\d+) (\d+) (-?\d+) (\d+) (.*)\z/s ) {
            my %event = ( cpu => $cpu );
            @event{qw(kind delta number pid a b text)} = @fields;
            $event{time}   = int( ( $cycles += $event{delta} ) * 1e6 / $rate );
            $complete_from = $event{time} if $wrapped && $event{time} > $complete_from;
            $wrapped       = 0;
            push @events, \%event;
        }
    }

    # Before every ring's oldest event the picture would have gaps that look like facts.
    my @kept = sort { $a->{time} <=> $b->{time} } grep { $_->{time} >= $complete_from } @events;
    return ( \@kept, $dropped + @events - @kept );
}

sub _name_lanes {
    for my $group ( sort keys %lanes ) {
        for my $lane ( sort { $a <=> $b } keys %{ $lanes{$group} } ) {
            my $name = $group == $CPUS ? "cpu$lane" : $group == $DISK ? 'disk' : _label($lane);
            _emit( 'M', $group, $lane, 'thread_name', { ts => 0 }, name => $name );
        }
        _emit( 'M', $group, 0, 'process_name', { ts => 0 }, name => $GROUPS{$group} );
    }
    return;
}

# A process goes by its last name throughout, so that a CPU's bar can be matched with its lane.
sub _name_processes {
    my ($events) = @_;
    for my $e ( grep { $_->{kind} =~ /[RFE]/ } @{$events} ) {
        $name{ $e->{ $e->{kind} eq 'F' ? 'a' : 'pid' } } = $e->{text};
    }
    return;
}

# When the shell began on the command, in microseconds. All before that is boot.
sub _end_of_boot {
    my ($events) = @_;
    my $start = first { $_->{kind} eq 'E' && $_->{pid} == $SHELL_PID } @{$events};
    return $start ? $start->{time} / 1000 : 0;
}

# Writes trace.json and trace.html in a folder, and returns a line that says so.
sub convert {
    my ( $raw, $folder, $command, $seeded ) = @_;
    my ( $events, $dropped ) = _read($raw);
    _name_processes($events);
    for my $event ( @{$events} ) {
        @numbered = ( event => $event->{number} ) if $seeded;
        $HANDLERS{ $event->{kind} }->($event);
    }
    _end( split(q{ }), $events->[-1]{time} ) for sort keys %open;
    _name_lanes();

    my %about = ( command => readable($command), events => scalar @{$events}, dropped => $dropped, booted => _end_of_boot($events) );

    # Without "<", it is safe inside the page's script element too.
    my $json = JSON::PP->new->ascii->canonical->encode( { otherData => \%about, traceEvents => \@out } ) =~ s/</\\u003c/gr;
    spew( "$folder/trace.json", $json );
    spew( "$folder/trace.html", slurp( root() . '/tools/run/trace.html' ) =~ s/TRACE_GOES_HERE/$json/r );
    return sprintf "trace: %d events, %d dropped; open %s/trace.html, or trace.json in Perfetto\n",
        scalar @{$events}, $dropped, $folder;
}

1;

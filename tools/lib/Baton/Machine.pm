package Baton::Machine;

# One QEMU running Baton. It is stopped, by its process id, when the object goes away.
#
# It takes the options of Baton::Qemu, and these:
#   echo                a function that is given the machine and its output, as that comes;
#                       also whether that is a remark: ours or, with marks, the kernel's
#   marks               tell the kernel's messages from the programs' output
#   limit               give up after so many bytes of output
#   guest_seconds       with a seed: give up after so long, counted in the guest's instructions
use strict;
use warnings;
use Baton::Disks qw(rebuilt_files program_files);
use Baton::Marks;
use Baton::Qemu qw(qemu_command);
use Baton::Qmp;
use Baton::Settings qw(build_dir);
use Baton::Stopwatch;
use Baton::Util     qw(slurp scratch_dir);
use Fcntl           qw(F_SETFD);
use File::Spec;
use IO::File;
use IO::Select;
use POSIX       qw(WNOHANG);
use Socket      qw(AF_UNIX SOCK_STREAM PF_UNSPEC);
use Time::HiRes qw(sleep time);

my $TYPED_MAX  = 1 << 24;    # bytes that may wait for the guest
my $QUIT_GRACE = 1;          # seconds for QEMU to come to a Ctrl-A x by itself

# By QEMU's exit status (see x86/power.h) or, where that is 0, by the reason that it gave.
my %OUTCOMES = ( 3 => 'success', 5 => 'failure', 7 => 'panic' );
my %REASONS  = ( 'guest-reset' => 'reboot', 'guest-shutdown' => 'off', 'host-signal' => 'signal' );

sub new {
    my ( $class, %option ) = @_;
    my $self = bless { cpus => 2, mem => 256, %option }, $class;
    $self->{kernel} //= join q{-}, 'kernel', $self->{check} // ();
    $self->{build} = File::Spec->rel2abs( $self->{build} // build_dir() );
    $self->{kernel} = "$self->{build}/$self->{kernel}";
    $self->{dir}    = scratch_dir();
    $self->{log}    = q{};
    $self->{said}   = q{};
    $self->{seen}   = 0;
    $self->{owner}  = $$;
    $self->{marks} &&= Baton::Marks->new("$self->{dir}/marks");
    $self->{stopwatch} = Baton::Stopwatch->new( "$self->{dir}/exit", $self->{guest_seconds} ) if $self->{guest_seconds};
    $self->{argv}      = [ qemu_command( %{$self} ) ];
    return $self;
}

sub _spawn {
    my ( $self, $prepare, @arguments ) = @_;
    $self->{pid} = fork // die "fork: $!\n";
    return if $self->{pid};
    $prepare->();
    chdir $self->{dir} or POSIX::_exit(126) if defined $self->{seed};
    { exec @{ $self->{argv} }, @arguments }
    return POSIX::_exit(127);
}

sub _ended {
    my ( $self, $status ) = @_;
    delete $self->{pid};
    return $self->{outcome} //= 'signal' if grep { ( $status & 127 ) == $_ } POSIX::SIGKILL, POSIX::SIGTERM;
    return $self->{outcome} //= $REASONS{ $self->{qmp}->stop_reason // q{} } // 'quit' if $status == 0;
    return $self->{outcome} //= ( $status & 127 ? undef : $OUTCOMES{ $status >> 8 } ) // 'error';
}

# Connects the console to this terminal, and returns the outcome when the machine ends.
sub interact {
    my ($self) = @_;
    require Baton::Terminal;
    my $terminal = Baton::Terminal->new;
    local $self->{terminal} = $terminal;
    local $self->{echo}     = sub { $terminal->show( $_[1] ) };
    $self->start;

    # QEMU sees Ctrl-A x only when the guest has taken all that was typed before it.
    while ( $self->_pump ) {
        substr $self->{log}, 0, -65_536, q{} if length $self->{log} > 1 << 20;
        $self->stop('quit') if $terminal->wants_to_quit && $self->_pump_for($QUIT_GRACE);
    }
    return $self->{outcome};
}

# For reading and for writing. A full pipe would make a seeded guest wait, so that gets a file.
sub _console_ends {
    my ($self) = @_;
    my $path = "$self->{dir}/console";
    return map { IO::File->new( $path, $_ ) // die "$path: $!\n" } qw(+> >>) if defined $self->{seed};
    pipe my $reader, my $writer or die "pipe: $!\n";
    return ( $reader, $writer );
}

# Starts QEMU with its console connected to this object.
sub start {
    my ($self) = @_;
    pipe my $keys, $self->{keyboard} or die "pipe: $!\n";
    ( $self->{console}, my $console ) = $self->_console_ends;
    socketpair my $qmp, my $monitor, AF_UNIX, SOCK_STREAM, PF_UNSPEC or die "socketpair: $!\n";

    $self->_spawn(
        sub {
            fcntl $monitor, F_SETFD, 0 or POSIX::_exit(126);    # keeps it open across exec
            open STDIN,  '<&', $keys                 or POSIX::_exit(126);
            open STDOUT, '>&', $console              or POSIX::_exit(126);
            if ( !$self->{terminal} ) {
                open STDERR, '>', "$self->{dir}/errors" or POSIX::_exit(126);
            }
        },
        '-serial', $self->{terminal} ? 'mon:stdio' : 'stdio', '-qmp', 'chardev:baton',
        '-chardev', 'socket,id=baton,fd=' . fileno $monitor
    );
    close $console;

    # It starts halted, so that it cannot stop before we are listening for the reason.
    $self->{qmp} = Baton::Qmp->new($qmp);
    $self->{qmp}->post('cont') if !$self->{gdb} && !grep { $_ eq '-S' } @{ $self->{qemu_args} // [] };
    $self->{keyboard}->blocking(0);
    $self->{typed} = q{};
    return $self;
}

sub _record {
    my ( $self, $bytes, $is_remark ) = @_;
    $self->{log}  .= $bytes;
    $self->{said} .= $bytes if $self->{marks} && !$is_remark;
    $self->{echo}->( $self, $bytes, $is_remark ) if $self->{echo};
    return;
}

sub _remark {
    my ( $self, $text ) = @_;
    return $self->_record( $text, 1 );
}

sub _read_console {
    my ($self) = @_;
    sysread $self->{console}, my $bytes, 65_536 or return 0;
    $self->_record( @{$_} ) for $self->{marks} ? $self->{marks}->pieces($bytes) : [$bytes];
    return 1;
}

sub _cpus {
    my ($self) = @_;
    require Baton::Monitor;
    return eval { Baton::Monitor->new( @{$self}{qw(qmp kernel)} )->look( $self->{cpus} ) };
}

sub _record_heading {
    my ( $self, $text ) = @_;
    return $self->_remark( ( $self->{log} =~ /[^\n]\z/ ? "\n" : q{} ) . "$text\n" );
}

# QEMU may be gone, or too starved to answer. Its exit or the host's limit will tell.
sub _stopwatch_outcome {
    my ($self) = @_;
    return $self->{stopwatch} && eval { $self->{stopwatch}->outcome( $self->{qmp} ) };
}

# A machine that stops is kept as it was, so after a triple fault each CPU is still at its last place.
sub _follow_up_stop {
    my ($self) = @_;
    my $reason = $self->{qmp}->stop_reason;
    return if !$reason || $self->{stopped}++;
    if ( $reason eq 'guest-reset' && !$self->{boot} ) {
        my @cpus = $self->_cpus;
        1 while IO::Select->new( $self->{console} )->can_read(0) && $self->_read_console;
        $self->{outcome} //= 'reboot';
        $self->_record_heading('the machine reset; this is where it was:');
        $self->_remark( $_->{text} . $_->{registers} ) for @cpus;
    }
    $self->{outcome} //= $self->_stopwatch_outcome;
    $self->{qmp}->post('quit');
    return;
}

# Moves what there is to move, waiting a little for it. False once the machine has ended.
sub _pump {
    my ($self) = @_;
    if ( length $self->{typed} ) {
        local $SIG{PIPE} = 'IGNORE';
        substr $self->{typed}, 0, syswrite( $self->{keyboard}, $self->{typed} ) // 0, q{};
    }
    my $was_running = $self->{pid};
    my @keys  = $self->{terminal} && length $self->{typed} < $TYPED_MAX ? $self->{terminal}->handle : ();
    my %ready = map { $_ => 1 }
        IO::Select->new( $self->{console}, @keys, $self->{stopped} ? () : $self->{qmp}->handle )->can_read(0.02);
    $self->{typed} .= $self->{terminal}->read_keys if grep { $ready{$_} } @keys;
    $self->_follow_up_stop;
    return 1 if !$ready{ $self->{console} };
    if ( $self->_read_console ) {

        # Even if the machine has ended: how far we had read by then is a matter of chance.
        $self->stop( $self->{outcome} = 'flood' ) if $self->{limit} && length $self->{log} > $self->{limit};
        return 1;
    }
    return 0 if !$was_running;
    if   ( waitpid $self->{pid}, WNOHANG ) { $self->_ended($?) }
    else                                   { sleep 0.005 }
    return 1;
}

sub type {
    my ( $self, $text ) = @_;
    $self->{typed} .= $text;
    $self->_pump;
    return $self;
}

# Waits for a pattern, and returns the output since the last match, to the end of this one; or
# undef, if the machine ends or the time runs out.
sub expect {
    my ( $self, $pattern, $seconds ) = @_;
    my $deadline = time + ( $seconds // 60 );
    while ( substr( $self->{log}, $self->{seen} ) !~ $pattern ) {
        return if time > $deadline || !$self->_pump;
    }
    substr( $self->{log}, $self->{seen} ) =~ $pattern;
    my $text = substr $self->{log}, $self->{seen}, $+[0];
    $self->{seen} += length $text;
    return $text;
}

# Gives QEMU's monitor a command, and returns its answer.
sub monitor {
    my ( $self, $line ) = @_;
    return $self->{qmp}->execute( 'human-monitor-command', 'command-line' => $line );
}

sub _pump_for {
    my ( $self, $seconds ) = @_;
    my $deadline = time + $seconds;
    while ( time < $deadline ) {
        return 0 if !$self->_pump;
    }
    return 1;
}

# Adds to the output where everything is: the kernel tells of the processes, and QEMU of the CPUs.
sub _show_hang {
    my ($self) = @_;
    my @cpus = $self->_cpus;
    $self->_record_heading('out of time; this is where things stand:');

    $self->{seen} = length $self->{log};
    my $answered = $self->type("\cP")->expect( qr/^pid 1 [(]/m, 2 );
    $self->expect( qr/^no more processes\n/m, 2 ) if $answered;
    $self->stop;
    1 while $self->_pump;
    $self->_remark("\n")                                if $self->{log} !~ /\n\z/;
    $self->_remark("the kernel does not answer Ctrl-P\n") if !$answered;
    $self->_remark( $_->{text} . ( $answered ? q{} : $_->{registers} ) ) for @cpus;
    return;
}

# For watching several machines at once: gives the outcome, as finish does, if this one has ended or
# if the host's clock is past the deadline.
sub poll {
    my ( $self, $deadline ) = @_;
    while ( $self->_pump ) {
        next if $self->{outcome} && !$self->{pid};    # only its last output is left to read
        my $verdict = !$self->{stopped} && $self->{stopwatch} && $self->{stopwatch}->is_due && $self->_stopwatch_outcome;
        return if !$verdict && time < $deadline;
        $self->{outcome} //= $verdict || 'timeout';
        $self->_show_hang if $self->{outcome} =~ /time/ && !$self->{boot} && !$self->{stopped};
        $self->stop;
    }
    $self->{log} .= slurp("$self->{dir}/errors") if $self->{outcome} eq 'error';
    return $self->{outcome};
}

# Waits for the end, for so many of the host's seconds. Returns success, failure, panic, reboot, off,
# signal, quit, flood, error, timeout, or overtime if it is guest_seconds that ran out.
sub finish {
    my ( $self, $seconds ) = @_;
    my $deadline = time + $seconds;
    1 until $self->poll($deadline);
    return $self->{outcome};
}

# A machine with a range of seeds prints a line between its runs; see user/lib/boot.c. This takes the
# next whole run off the front of the output, and returns it: all of it, and with marks, the programs' part.
sub take_run {
    my ($self) = @_;
    my $line = '[seed ' . ( $self->current_seed + 1 ) . "]\n";
    return if $self->current_seed >= ( $self->{last_seed} // 0 ) || index( $self->{ $self->{marks} ? 'said' : 'log' }, $line ) < 0;
    $self->{runs_taken}++;
    return map { $self->{$_} =~ s/\A(.*?)\Q$line\E//s ? $1 : q{} } qw(log said);
}

# Like pulling the plug.
sub stop {
    my ( $self, $outcome ) = @_;
    $self->{outcome} //= $outcome // 'stopped';
    my $pid = delete $self->{pid} or return;
    kill KILL => $pid;
    waitpid $pid, 0;
    return;
}

sub output { my ($self) = @_; return $self->{log} }
sub said   { my ($self) = @_; return $self->{said} }
sub pid    { my ($self) = @_; return $self->{pid} }
sub kernel { my ($self) = @_; return $self->{kernel} }
sub errors { my ($self) = @_; return slurp("$self->{dir}/errors") }

sub current_seed { my ($self) = @_; return ( $self->{seed} // 0 ) + ( $self->{runs_taken} // 0 ) }

# What debug/story.c sent when the run failed.
sub record {
    my ($self) = @_;
    my $path = $self->{trace} // "$self->{dir}/record";
    return -f $path ? slurp($path) : q{};
}

sub programs {
    my ($self) = @_;
    return program_files( $self->{build}, @{ $self->{extra} // [] }, rebuilt_files( $self->{build}, %{$self} ) );
}

sub DESTROY {
    my ($self) = @_;
    local $? = 0;    # keeps the program's exit status from waitpid
    return $self->{owner} == $$ ? $self->stop : ();
}

1;

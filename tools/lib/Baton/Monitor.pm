package Baton::Monitor;

# Asks QEMU what each CPU is doing. The kernel takes no part, so this works with interrupts off,
# and however broken the machine is.
use strict;
use warnings;
use Baton::Symbols qw(binutils functions place_of callers);
use Baton::Types;
use List::Util  qw(any none);
use Time::HiRes qw(sleep time);

my ( $INTERRUPTS_ON, $FRAMES_MAX, $NAME_BYTES, $KERNEL_BASE ) = ( 0x200, 24, 16, 0x8000_0000 );
my ( $LOOKS, $PATIENCE ) = ( 5, 2 );    # the second is in seconds

sub new {
    my ( $class, $qmp, $kernel ) = @_;
    my $types = Baton::Types->new($kernel);
    my ($cpus) = binutils( nm => $kernel ) =~ /^(\w+) . cpus$/m;
    my $self = bless {
        qmp       => $qmp,
        kernel    => $kernel,
        functions => functions($kernel),
        cpus      => $cpus && hex $cpus,
        cpu_size  => $types->size_of('cpu'),
        proc      => $types->offset_of(qw(cpu proc)),
        saved     => [ map { $types->offset_of( trapframe => $_ ) } qw(cs eip esp ebp) ],
        map { $_ => $types->offset_of( proc => $_ ) } qw(pid name tf),
    }, $class;
    return $self;
}

sub _ask {
    my ( $self, $cpu, $line ) = @_;
    return $self->{qmp}->execute( 'human-monitor-command', 'command-line' => $line, 'cpu-index' => 0 + $cpu );
}

# Words of memory as that CPU sees it; fewer than asked for if it is not mapped.
sub _words {
    my ( $self, $cpu, $address, $count ) = @_;
    return map { hex } $self->_ask( $cpu, sprintf 'x /%dwx 0x%x', $count, $address ) =~ / 0x(\w{8})/g;
}

# The pid, name and address of a CPU's process, or nothing.
sub _process {
    my ( $self, $cpu ) = @_;
    return if grep { !defined } @{$self}{qw(cpus cpu_size proc pid name)};
    my ($proc) = $self->_words( $cpu, $self->{cpus} + $cpu * $self->{cpu_size} + $self->{proc}, 1 );
    return if !$proc;
    my ($pid) = $self->_words( $cpu, $proc + $self->{pid}, 1 ) or return;
    my $name  = unpack 'Z*', pack 'V*', $self->_words( $cpu, $proc + $self->{name}, $NAME_BYTES / 4 );
    return ( $pid, $name =~ s/[^\w.-]/?/agr, $proc );
}

# The addresses that Baton::Symbols::callers takes.
sub _backtrace {
    my ( $self, $cpu, $eip, $esp, $ebp ) = @_;
    my @addresses = ( $eip + 1, ( $self->_words( $cpu, $esp, 1 ), 0 )[0] );
    while ( $ebp && @addresses < $FRAMES_MAX ) {
        ( $ebp, my $caller ) = $self->_words( $cpu, $ebp, 2 );
        push @addresses, $caller || last;
    }
    return @addresses;
}

# Those of the program that a process left for the kernel, or nothing.
sub _backtrace_before_trap {
    my ( $self, $cpu, $proc, $live_ebp ) = @_;
    return if grep { !defined } $proc, $self->{tf}, @{ $self->{saved} };
    my ($frame) = $self->_words( $cpu, $proc + $self->{tf}, 1 ) or return;
    my ( $cs, $eip, $esp, $ebp ) = map { $self->_words( $cpu, $frame + $_, 1 ) } @{ $self->{saved} };
    return if !defined $ebp || !( $cs & 3 );

    # The processor saves the others, but a trap's first instructions have yet to save this one.
    return $self->_backtrace( $cpu, $eip, $esp, $live_ebp && $live_ebp < $KERNEL_BASE ? $live_ebp : $ebp );
}

sub _where_line {
    my ( $name, @addresses ) = @_;
    return q{} if !@addresses;
    return sprintf "  for its backtrace: make where AT='%s%s'\n", $name // q{?}, join q{},
        map { sprintf ' %x', $_ } @addresses;
}

sub _look_at {
    my ( $self, $cpu ) = @_;
    my %register = $self->_ask( $cpu, 'info registers' ) =~ /\b(E[A-Z]{2}|CR[023]|CPL|HLT)=(\w+)/g;
    my ( $eip, $esp, $ebp, $flags ) = map { hex( $_ // 0 ) } @register{qw(EIP ESP EBP EFL)};
    my ( $pid, $name, $proc ) = $self->_process($cpu);
    my @addresses = $self->_backtrace( $cpu, $eip, $esp, $ebp );

    my $doing = $register{HLT} ? 'is halted' : $register{CPL} ? 'is in user mode' : 'is in the kernel';
    my $text = "cpu$cpu $doing" . ( $pid ? ", for pid $pid ($name)" : q{} );
    $text .= $flags & $INTERRUPTS_ON ? "\n" : ", with interrupts off\n";
    if ( $register{CPL} ) {
        $text .= _where_line( $name, @addresses );
    }
    elsif ( !$register{HLT} || !( $flags & $INTERRUPTS_ON ) ) {
        my @places = map { place_of( $self->{functions}, $_ ) } callers( $self->{kernel}, @addresses );
        $text .= q{  } . join( ' < ', @places ) . "\n";
        $text .= _where_line( $name, $self->_backtrace_before_trap( $cpu, $proc, $ebp ) );
    }
    my $registers = join q{}, map {
        q{  } . join( q{ }, map { lc($_) . q{=} . ( $register{$_} // q{?} ) } @{$_} ) . "\n"
    } [qw(EAX EBX ECX EDX ESI EDI)], [qw(EIP ESP EBP EFL CR2 CR3)];
    my $in_passing =
        $pid ? $text =~ /^  trap_entry[+]| (?:trap_stubs|trap_from_kernel|scheduler|swtch)[+]/m : !$register{HLT};
    return { text => $text, registers => $registers, pid => $pid, in_passing => $in_passing };
}

# A look at each CPU, all at one instant: its text, its registers, and its pid if it has one.
sub look {
    my ( $self, $count ) = @_;
    my ( $looks, $deadline ) = ( 0, time + $PATIENCE );
    my @cpus;

    # An interrupt or the scheduler may hide what a CPU is stuck in, unless it is stuck just there.
    # And between two CPUs, the process that never ends is on neither.
    while ( !@cpus || time < $deadline ) {
        $self->{qmp}->execute('stop');
        @cpus = map { $self->_look_at($_) } 0 .. $count - 1;
        $self->{qmp}->execute('cont');
        last if ( none { $_->{in_passing} } @cpus ) && ( ( any { $_->{pid} } @cpus ) || ++$looks == $LOOKS );
        sleep 0.02;
    }
    return @cpus;
}

1;

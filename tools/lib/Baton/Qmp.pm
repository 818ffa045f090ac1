package Baton::Qmp;

# Our end of QEMU's machine protocol: commands go out, and answers and events come back.
use strict;
use warnings;
use IO::Select;

my $PATIENCE = 10;    # seconds

# The parser is slow to load, so that is left until now, when QEMU is starting up on another core.
sub new {
    my ( $class, $socket ) = @_;
    require JSON::PP;
    my $self = bless { socket => $socket, json => JSON::PP->new->utf8, sent => 0, answered => 0 }, $class;
    return $self->post('qmp_capabilities');
}

# Sends a command, and does not wait.
sub post {
    my ( $self, $command, %arguments ) = @_;
    local $SIG{PIPE} = 'IGNORE';
    syswrite $self->{socket}, $self->{json}->encode( { execute => $command, arguments => \%arguments } ) . "\n";
    $self->{sent}++;
    return $self;
}

# False if nothing came in that time.
sub _receive {
    my ( $self, $seconds ) = @_;
    return 0 if !IO::Select->new( $self->{socket} )->can_read($seconds);
    sysread $self->{socket}, my $bytes, 65_536 or return 0;
    for my $message ( $self->{json}->incr_parse($bytes) ) {
        $self->{reason} //= $message->{data}{reason} if ( $message->{event} // q{} ) eq 'SHUTDOWN';
        next if !exists $message->{return} && !$message->{error};
        $self->{answer} = $message->{return};
        $self->{answered}++;
    }
    return 1;
}

sub execute {
    my ( $self, $command, %arguments ) = @_;
    $self->post( $command, %arguments );
    while ( $self->{answered} < $self->{sent} ) {
        $self->_receive($PATIENCE) or die "QEMU does not answer\n";
    }
    return $self->{answer} // q{};
}

# Why the machine has stopped, in QEMU's words, such as "guest-reset"; or undef if it has not.
sub stop_reason {
    my ($self) = @_;
    1 while $self->_receive(0);
    return $self->{reason};
}

sub handle { my ($self) = @_; return $self->{socket} }

1;

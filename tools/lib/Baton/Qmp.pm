package Baton::Qmp;

# Our end of QEMU's machine protocol: commands go out, and answers and events come back, a line each.
use strict;
use warnings;
use IO::Select;

my $PATIENCE = 10;    # seconds

sub new {
    my ( $class, $socket ) = @_;
    my $self = bless { socket => $socket, received => q{}, sent => 0, answers => [] }, $class;
    return $self->post('qmp_capabilities');
}

sub _write {
    my ( $self, $json ) = @_;
    local $SIG{PIPE} = 'IGNORE';
    syswrite $self->{socket}, "$json\n";
    $self->{sent}++;
    return $self;
}

# Sends a command without arguments, and does not wait. QEMU need not have started yet.
sub post {
    my ( $self, $command ) = @_;
    return $self->_write(qq({"execute": "$command"}));
}

# False if nothing came in that time. Only answers that are wanted get parsed, since loading a
# parser would slow every run.
sub _receive {
    my ( $self, $seconds ) = @_;
    return 0 if !IO::Select->new( $self->{socket} )->can_read($seconds);
    return 0 if !sysread $self->{socket}, $self->{received}, 65_536, length $self->{received};
    while ( $self->{received} =~ s/\A(.*)\n// ) {
        my $line = $1;
        if ( $line =~ /\A[{]"(?:return|error)"/ ) {
            push @{ $self->{answers} }, $line;
        }
        elsif ( $line =~ /"event": "SHUTDOWN"/ && $line =~ /"reason": "([\w-]+)"/ ) {
            $self->{reason} //= $1;
        }
    }
    return 1;
}

sub execute {
    my ( $self, $command, %arguments ) = @_;
    require JSON::PP;
    $self->_write( JSON::PP::encode_json( { execute => $command, arguments => \%arguments } ) );
    while ( @{ $self->{answers} } < $self->{sent} ) {
        $self->_receive($PATIENCE) or die "QEMU does not answer\n";
    }
    return JSON::PP::decode_json( $self->{answers}[-1] )->{return} // q{};
}

# Why the machine has stopped, in QEMU's words, such as "guest-reset"; or undef if it has not.
sub stop_reason {
    my ($self) = @_;
    1 while $self->_receive(0);
    return $self->{reason};
}

sub handle { my ($self) = @_; return $self->{socket} }

1;

package Baton::Terminal;

# The user's terminal, while a machine has it. QEMU never touches it, so it is put right when this
# object goes away, however QEMU ended. And we go on reading keys when QEMU has stopped taking them.
use strict;
use warnings;
use POSIX qw(:termios_h isatty);

my $PLAIN_AGAIN = "\e[m\e[?25h";    # no colours, and a cursor

sub new {
    my ($class) = @_;
    my $self = bless { owner => $$, open => 1 }, $class;
    my ( $saved, $raw ) = map { POSIX::Termios->new } 1, 2;
    return $self if !$saved->getattr(0) || !$raw->getattr(0);
    $self->{saved} = $saved;
    $raw->setiflag( $raw->getiflag & ~( BRKINT | ISTRIP | INLCR | IGNCR | ICRNL | IXON ) );
    $raw->setlflag( $raw->getlflag & ~( ECHO | ECHONL | ICANON | IEXTEN | ISIG ) );
    $raw->setoflag( $raw->getoflag | OPOST );
    $raw->setcc( VMIN,  1 );
    $raw->setcc( VTIME, 0 );
    $raw->setattr( 0, TCSANOW );
    return $self;
}

# What to wait on for keys: nothing, once they have ended.
sub handle { my ($self) = @_; return $self->{open} ? \*STDIN : () }

sub read_keys {
    my ($self) = @_;
    my $count  = sysread STDIN, my $keys, 65_536;
    $self->{open} = 0 if !$count && ( defined $count || !( $!{EAGAIN} || $!{EINTR} ) );
    return q{} if !$count;

    # Ctrl-A takes the next key with it, even another Ctrl-A, or one from the next read.
    my $text = ( $self->{escaped} ? "\cA" : q{} ) . $keys;
    $self->{escaped} = 0;
    while ( $text =~ /\cA(.?)/gs ) {
        $self->{escaped} = $1 eq q{};
        $self->{wants_to_quit} ||= $1 eq 'x';
    }
    return $keys;
}

sub wants_to_quit { my ($self) = @_; return $self->{wants_to_quit} }

sub show {
    my ( $self, $bytes ) = @_;
    $self->{styled} ||= $bytes =~ /\e/;
    return STDOUT->printflush($bytes);
}

sub DESTROY {
    my ($self) = @_;
    return if $self->{owner} != $$;
    STDOUT->printflush($PLAIN_AGAIN) if $self->{styled} && isatty(1);
    $self->{saved}->setattr( 0, TCSANOW ) if $self->{saved};
    return;
}

1;

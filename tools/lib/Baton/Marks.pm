package Baton::Marks;

# Tells the kernel's messages from the programs' output, with which they share the console. Before
# each message, dev/serial.c writes its start and end in that stream to a port of its own. The guest
# does so whether or not we listen, so listening does not change a seeded run.
use strict;
use warnings;
use Baton::Util qw(spew);
use IO::File;
use List::Util qw(min);

my $MARK_BYTES = 8;

sub new {
    my ( $class, $path ) = @_;
    my $file = IO::File->new( spew( $path, q{} ), '<' ) // die "$path: $!\n";
    return bless { path => $path, file => $file, marks => q{}, at => 0 }, $class;
}

sub qemu_arguments {
    my ($self) = @_;
    return ( '-chardev', 'file,id=marks,path=' . $self->{path} =~ s/,/,,/gr, '-device', 'isa-debugcon,iobase=0xea,chardev=marks' );
}

# Cuts the console's next bytes into pieces, each [ its bytes, whether they are the kernel's ].
sub pieces {
    my ( $self, $bytes ) = @_;
    my @pieces;
    1 while sysread $self->{file}, $self->{marks}, 65_536, length $self->{marks};
    while ( length $bytes ) {
        my ( $start, $end ) = length $self->{marks} >= $MARK_BYTES ? unpack 'V V', $self->{marks} : ( ~0, ~0 );
        if ( $end <= $self->{at} ) {
            substr $self->{marks}, 0, $MARK_BYTES, q{};
            next;
        }
        my $is_kernel = $start <= $self->{at};
        my $count     = min( length $bytes, ( $is_kernel ? $end : $start ) - $self->{at} );
        push @pieces, [ substr( $bytes, 0, $count, q{} ), $is_kernel ];
        $self->{at} += $count;
    }
    return @pieces;
}

1;

package Baton::Types;

# The layout of a kernel's variables and structs, from its debugging information. That is a tree
# of entries, each with a tag, attributes and children; readelf prints it.
use strict;
use warnings;
use Baton::Symbols qw(binutils);
use List::Util     qw(first product);

sub new {
    my ( $class, $file ) = @_;
    my ( %entries, @parents );
    for ( split /^ <(?=\d+><)/m, binutils( readelf => '--debug-dump=info', $file ) ) {
        my ( $depth, $id, $tag ) = /\A(\d+)><(\w+)>.*DW_TAG_(\w+)/ or next;
        my $entry = $entries{"<0x$id>"} =
            { tag => $tag, children => [], /DW_AT_(\w+) *: (?:[(].*[)]: )?(\S+)/g };
        push @{ $parents[ $depth - 1 ]{children} }, $entry if $depth > 1;
        $parents[$depth] = $entry;
    }
    return bless { entries => \%entries }, $class;
}

sub _named {
    my ( $self, $tag, $name ) = @_;
    my $entries = $self->{entries};
    return @{$entries}{ sort grep { $entries->{$_}{tag} eq $tag && ( $entries->{$_}{name} // q{} ) eq $name }
            keys %{$entries} };
}

# The type of a variable, member or element, without typedefs and qualifiers.
sub _type_of {
    my ( $self, $entry ) = @_;
    my $type = $self->{entries}{ $entry->{type} // q{} } // return { tag => 'void' };
    return $type->{tag} =~ /\A(?:typedef|const_|volatile_|atomic_)/ ? $self->_type_of($type) : $type;
}

sub _number {
    my ($text) = @_;
    return ( $text // q{} ) =~ /\A0x/ ? hex $text : ( $text // q{} ) =~ /\A\d+\z/ ? $text : undef;
}

sub _dimensions {
    my ($array) = @_;
    return map { _number( $_->{count} ) // 1 + ( _number( $_->{upper_bound} ) // -1 ) } @{ $array->{children} };
}

sub _size {
    my ( $self, $type ) = @_;
    return 4 if $type->{tag} eq 'pointer_type';
    return _number( $type->{byte_size} ) // 0 if $type->{tag} ne 'array_type';
    return product $self->_size( $self->_type_of($type) ), _dimensions($type);
}

# The indexes and members that lead to an offset in a type, as in "[3].state".
sub _path {
    my ( $self, $type, $offset ) = @_;
    if ( $type->{tag} eq 'array_type' ) {
        my ( $path, $stride ) = ( q{}, $self->_size($type) || return q{} );
        for my $count ( _dimensions($type) ) {
            $stride /= $count;
            $path .= sprintf '[%d]', ( $offset - $offset % $stride ) / $stride;
            $offset %= $stride;
        }
        return $path . $self->_path( $self->_type_of($type), $offset );
    }
    return q{} if $type->{tag} ne 'structure_type';
    for my $member ( grep { $_->{tag} eq 'member' } @{ $type->{children} } ) {
        my $inside = $offset - ( _number( $member->{data_member_location} ) // next );
        next if $inside < 0 || $inside >= $self->_size( $self->_type_of($member) );
        return ( $member->{name} ? ".$member->{name}" : q{} ) . $self->_path( $self->_type_of($member), $inside );
    }
    return q{};
}

# The C expression for an offset in a variable, which the symbol table calls $symbol.
sub expression {
    my ( $self, $symbol, $size, $offset ) = @_;
    my ($name) = $symbol =~ /(\w+?)(?:[.]\d+)?\z/;    # a static local is count.0, or main.count
    my $type = first { $self->_size($_) == $size } map { $self->_type_of($_) } $self->_named( variable => $name );
    my $path = $type ? $self->_path( $type, $offset ) : q{};
    return $name . ( length $path || !$offset ? $path : sprintf '%+d', $offset );
}

# As sizeof(struct $struct), or undef.
sub size_of {
    my ( $self, $struct ) = @_;
    return first { $_ } map { $self->_size($_) } $self->_named( structure_type => $struct );
}

# As offsetof(struct $struct, $name), or undef.
sub offset_of {
    my ( $self, $struct, $name ) = @_;
    my $member = first { ( $_->{name} // q{} ) eq $name }
        map { @{ $_->{children} } } $self->_named( structure_type => $struct );
    return _number( $member && $member->{data_member_location} );
}

1;

package Baton::Handlers;

# The system calls of abi/syscalls.h, where a course's may have the name of one of Baton's.
use strict;
use warnings;
use Baton::CSource qw(code_of includes_of $BLOCK);
use Baton::Util    qw(slurp);
use Exporter       qw(import);

our @EXPORT_OK = qw(system_calls with_records_apart);

my ( $FIRST_FREE, $LAST_FREE ) = ( 22, 63 );

# Each as { number, name, count, course, shared }, where shared means that another has its name.
sub system_calls {
    my ( @calls, %by_number, %by_name );
    my $code = code_of('abi/syscalls.h');
    while ( $code =~ /^\s*(?:SYSCALL|BATON_CALL)\s*[(]\s*(\w+)\s*,\s*(\w+)\s*,\s*(\w+)/mg ) {
        my $call = { number => $1, name => $2, count => $3 };
        my ( $number, $name ) = @{$call}{qw(number name)};
        $call->{course} = $number =~ /\A\d+\z/ && $number >= $FIRST_FREE && $number <= $LAST_FREE;
        die "abi/syscalls.h: $by_number{$number} and $name both have the number $number\n" if $by_number{$number};
        if ( my $other = $by_name{$name} ) {
            die "abi/syscalls.h: $name is there twice. Only a call from $FIRST_FREE to $LAST_FREE may take a name, "
                . "and only from a call above $LAST_FREE\n"
                if $other->{shared} || !( $other->{course} xor $call->{course} ) || grep { $_->{number} < $FIRST_FREE } $other, $call;
            $_->{shared} = 1 for $other, $call;
        }
        ( $by_number{$number}, $by_name{$name} ) = ( $name, $call );
        push @calls, $call;
    }
    return @calls;
}

# The records of abi/calls.h, such as struct sysinfo, that a file also gets from a course's header.
sub _shared_tags {
    my ($path) = @_;
    return grep { code_of('abi/calls.h') =~ /\bstruct $_ [{]/ }
        map { slurp($_) =~ /\bstruct\s+(\w+info)\s*[{]/g } grep { !m{/} && -f } includes_of($path);
}

# For a kernel file that needs it: the lines to put first, and the text to compile, in which Baton's
# own handlers and the course's code mean different records by one name.
sub with_records_apart {
    my ($path) = @_;
    my @tags = _shared_tags($path) or return;
    my $tag  = join q{|}, @tags;
    my $text = slurp($path) =~ s/(\bsys_baton_\w+\s*[(][^()]*[)]\s*$BLOCK)/"$1" =~ s{\bstruct (?=(?:$tag)\b)}{struct baton_}gr/ger;
    return ( join( q{}, ( map { "#define $_ baton_$_\n" } @tags ), qq{#include "abi/calls.h"\n}, map { "#undef $_\n" } @tags ), $text );
}

1;

package Baton::Handlers;

# The system calls of abi/syscalls.h, where a course's may have the name of one of Baton's.
use strict;
use warnings;
use Baton::CSource  qw(code_of $BLOCK);
use Baton::Includes qw(includes_of);
use Baton::Util     qw(slurp);
use Exporter        qw(import);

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

# A course's header in the root may define a record that abi/calls.h has too, such as struct sysinfo.
# Returns { header => [ tag... ] } for those that do.
sub _shared_tags {
    my %is_ours = map { $_ => 1 } code_of('abi/calls.h') =~ /\bstruct (\w+info) [{]/g;
    my %tags    = map { $_ => [ grep { $is_ours{$_} } slurp($_) =~ /\bstruct\s+(\w+)\s*[{]/g ] } glob '*.h';
    return { %tags{ grep { @{ $tags{$_} } } keys %tags } };
}

# For each kernel file that includes such a header: the lines to put first, and the text to compile,
# in which Baton's own handlers and the course's code mean different records by one name.
sub with_records_apart {
    my @paths    = @_;
    my $shared   = _shared_tags();
    my $includes = %{$shared} ? includes_of(@paths) : {};
    my %copies;
    for my $path ( keys %{$includes} ) {
        my @tags  = map { @{ $shared->{$_} // [] } } @{ $includes->{$path} } or next;
        my $tag   = join q{|}, @tags;
        my $first = join q{}, ( map { "#define $_ baton_$_\n" } @tags ), qq{#include "abi/calls.h"\n}, map { "#undef $_\n" } @tags;
        $copies{$path} = [ $first,
            slurp($path) =~ s/(\bsys_baton_\w+\s*[(][^()]*[)]\s*$BLOCK)/"$1" =~ s{\bstruct (?=(?:$tag)\b)}{struct baton_}gr/ger ];
    }
    return \%copies;
}

1;

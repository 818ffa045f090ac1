package Baton::Handlers;

# When a course's call has the name of one of Baton's, the kernel has two functions sys_NAME, often
# in one file. Baton's is then compiled as sys_baton_NAME. tools/handlers.txt tells which that is.
use strict;
use warnings;
use Baton::CSource qw(code_of includes_of $BLOCK);
use Baton::Util    qw(slurp);
use Digest::MD5    qw(md5_hex);
use Exporter       qw(import);

our @EXPORT_OK = qw(system_calls handler_record renamed_sources);

my ( $FIRST_FREE, $LAST_FREE ) = ( 22, 63 );

# Each as { number, name, count, course, shared }, where shared means that another has its name.
sub system_calls {
    my ( @calls, %by_number, %by_name );
    my $code = code_of('abi/syscalls.h');
    while ( $code =~ /^\s*SYSCALL\s*[(]\s*(\w+)\s*,\s*(\w+)\s*,\s*(\w+)/mg ) {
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

# Every sys_* function, as { name, path, start, end, digest }.
sub _handlers {
    my @paths = @_;
    my @handlers;
    for my $path (@paths) {
        my $code = code_of($path);
        while ( $code =~ /\bsys_(\w+)\s*[(][^()]*[)]\s*$BLOCK/g ) {
            my ( $body, %handler ) = ( $2, name => $1, path => $path, start => $-[0], end => $+[0] );
            push @handlers, { %handler, digest => substr md5_hex( $body =~ s/\s//gr ), 0, 8 };
        }
    }
    return @handlers;
}

sub _recorded {
    return map { /\A(\w+) +(\S+) +(\w+)\z/ ? ( $1 => { path => $2, digest => $3 } ) : () } split /\n/,
        slurp('tools/handlers.txt');
}

# Baton's own, among the functions of one name: the one that is unchanged, or else is in its place.
sub _batons {
    my ( $recorded, @rivals ) = @_;
    my @in_place  = grep { $_->{path} eq ( $recorded->{path}     // q{} ) } @rivals;
    my @unchanged = grep { $_->{digest} eq ( $recorded->{digest} // q{} ) } @in_place, @rivals;
    return $unchanged[0] // $in_place[0] if @unchanged || @in_place == 1;
    return $rivals[0]                    if @rivals <= 1;
    die "$rivals[0]{path}: cannot tell your sys_$rivals[0]{name} from Baton's, which has been changed. "
        . "Put yours in a new file, such as sysproc.c\n";
}

# The text of tools/handlers.txt, for a kernel of those files.
sub handler_record {
    my @paths    = @_;
    my @handlers = _handlers(@paths);
    my %recorded = _recorded();
    my $text     = "# Where Baton's own handlers are, and a checksum of each. `make format` writes this.\n";
    for my $name ( map { $_->{name} } grep { $_->{number} > $LAST_FREE } system_calls() ) {
        my $handler = _batons( $recorded{$name}, grep { $_->{name} eq $name } @handlers ) or next;
        $text .= sprintf "%-16s %-20s %s\n", @{$handler}{qw(name path digest)};
    }
    return $text;
}

# The records of abi/calls.h, such as struct sysinfo, that a file also gets from a course's header.
sub _shared_tags {
    my ($path) = @_;
    return grep { code_of('abi/calls.h') =~ /\bstruct $_ [{]/ }
        map { slurp($_) =~ /\bstruct\s+(\w+info)\s*[{]/g } grep { !m{/} && -f } includes_of($path);
}

# Takes the names that two calls share, and the kernel's files. Returns { path => [ lines to put
# first, the text to compile ] } for each file that must differ.
sub renamed_sources {
    my ( $names, @paths ) = @_;
    my %recorded = _recorded();
    my @handlers = @{$names} ? _handlers(@paths) : ();
    my ( %changed, @courses );
    for my $name ( @{$names} ) {
        my @rivals = grep { $_->{name} eq $name } @handlers;
        my $batons = _batons( $recorded{$name}, @rivals ) or next;
        $changed{ $batons->{path} }{$name} = 1;
        push @courses, grep { $_ != $batons } @rivals;
    }
    my %sources;
    for my $path (@paths) {
        my @tags = _shared_tags($path);
        my @own  = sort keys %{ $changed{$path} // {} };
        next if !@own && !@tags;
        my @theirs = grep { $_->{path} eq $path } @courses;
        my $rename = sub {
            my ( $at, $old, $new ) = @_;
            return ( grep { $at >= $_->{start} && $at < $_->{end} } @theirs ) ? $old : $new;
        };
        my ( $handler, $tag ) = map { join q{|}, @{$_}, '(?!)' } \@own, @own ? \@tags : [];
        my $text = slurp($path) =~ s/\b(sys_(?=(?:$handler)\b)|struct (?=(?:$tag)\b))/$rename->( $-[0], "$1", "$1baton_" )/ger;
        my $first = join q{}, map { "int sys_baton_$_(const int *arg);\n" } @own;
        $first .= join q{}, ( map { "#define $_ baton_$_\n" } @tags ), qq{#include "abi/calls.h"\n}, map { "#undef $_\n" } @tags
            if @tags;
        $sources{$path} = [ $first, $text ];
    }
    return \%sources;
}

1;

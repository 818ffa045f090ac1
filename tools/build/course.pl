#!/usr/bin/env perl
# course.pl FOLDER KERNEL_SOURCE...: fits a course's own calls, functions and programs in beside
# Baton's. It runs before each build, and writes to FOLDER:
#
#   course.mk    which files are the course's, and which are compiled from a copy
#   include/     headers for programs: the calls' numbers, and the names that baton.h takes back
#   copies/      sources that must differ a little. Messages and GDB still show the originals.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::CSource  qw(code_of includes_of with_headers declared_in macros_in $PARENTHESES);
use Baton::Handlers qw(system_calls with_records_apart);
use Baton::Util     qw(slurp spew);
use File::Basename  qw(dirname);
use File::Path      qw(make_path);
use List::Util      qw(any uniq);

# All that user.h declares to begin with, but for the calls.
my @CLASSIC = qw(uint ushort uchar printf gets stat atoi malloc free memmove memset strlen strcmp strchr strcpy);

# What the compiler's headers define, and xv6's lack of which makes a course define for itself.
my @STANDARD_HEADERS = qw(limits.h stdarg.h stdbool.h stddef.h stdint.h);
my $STANDARD_TYPE    = qr/bool|va_list|(?:size|ptrdiff|u?int(?:\d+|ptr))_t/;
my $STANDARD_MACRO   = qr/true|false|NULL|offsetof|U?INT\d*_(?:MIN|MAX)/;

my ( $folder, @sources ) = @ARGV;
my @calls = system_calls();

# Leaves a file that is right alone, so that make rebuilds nothing. Other makes may be reading it.
sub update {
    my ( $name, @lines ) = @_;
    my ( $path, $text )  = ( "$folder/$name", join q{}, @lines );
    return if -f $path && slurp($path) eq $text;
    make_path( dirname($path) );
    rename spew( "$path.$$", $text ), $path or die "$path: $!\n";
    return;
}

sub copy {
    my ( $path, $first, $text ) = @_;
    return update( "copies/$path", $first, qq{#line 1 "$path"\n}, $text );
}

sub includes {
    my ( $path, $pattern ) = @_;
    return scalar grep { m{\A(?:(?:[.][.]?|user|include|lib)/)*$pattern[.]h\z} } includes_of($path);
}

sub is_classic {
    my ($path) = @_;
    return includes( $path, 'user' ) && !includes( $path, '(?:baton|test|utility)' );
}

# The list of calls, with a prefix for some.
sub call_list {
    my ( $prefix, @chosen ) = @_;
    my %renamed = map { $_->{number} => 1 } @chosen;
    return slurp('abi/syscalls.h') =~ s/(SYSCALL\s*[(]\s*(\w+)\s*,\s*)/$renamed{$2} ? "$1$prefix" : $1/ger;
}

sub write_call_headers {
    my %number = map { $_->{name} => $_->{number} } grep { $_->{course} || !$_->{shared} } @calls;
    update( 'include/syscall.h', "#pragma once\n", map { "#define SYS_$_ $number{$_}\n" } sort keys %number );
    update( 'include/abi/syscalls.h', call_list( 'course_', grep { $_->{course} } @calls ) );
    return;
}

# Returns the files that it has made copies of.
sub keep_records_apart {
    my @paths = @_;
    my @copied;
    for my $path (@paths) {
        my @parts = with_records_apart($path) or next;
        copy( $path, @parts );
        push @copied, $path;
    }
    return @copied;
}

# Whether that is a function which the code may declare, but does not define.
sub only_calls {
    my ( $code, $name ) = @_;
    return $code =~ /\b$name\s*[(]/ && $code !~ /\b$name\s*$PARENTHESES\s*[{]/;
}

# For each file of a baton.h program, as "path:name", the names that the program has for itself.
sub private_names {
    my ( $wanted, @root ) = @_;
    my @units = (
        ( map { [$_] } @root, glob 'user/*.c user/lib/*.c user/tests/*.c labs/*/*.c labs/*/hidden/*.c user/tests/extra/*.c' ),
        map { [ glob "$_*.[ch]" ] } grep { !m{\Auser/(?:lib|include|tests|tests/extra)/\z} } glob 'user/*/ user/tests/*/'
    );
    my ( $mention, @pairs ) = join q{|}, keys %{$wanted};
    for my $files (@units) {
        my @mentioning = grep { slurp($_) =~ /\b(?:$mention)\b/ && !is_classic($_) } @{$files} or next;
        my $declared   = declared_in(@mentioning);
        my @names = grep { $wanted->{$_} && ( $declared->{$_} || $files->[0] !~ m{\Auser/lib/} ) } sort keys %{$declared};
        my $code = join q{}, map { code_of($_) } @mentioning;
        @names = grep { $declared->{$_} || !only_calls( $code, $_ ) } @names;
        for my $path ( @{$files} ) {
            push @pairs, map { "$path:$_" } @names;
        }
    }
    return @pairs;
}

sub reaches {
    my ( $path, $header ) = @_;
    return scalar grep { $_ eq "user/include/$header" } with_headers($path);
}

# The files of baton.h programs that do without that header, and must get Baton's names even so.
sub headerless_files {
    my @programs = map { [ glob "$_*.c" ] } grep { $_ ne 'user/tests/' } glob 'user/*/';
    return grep { !reaches( $_, 'user.h' ) } map { @{$_} } grep { any { includes( $_, 'baton' ) } glob dirname( $_->[0] ) . '/*.[ch]' }
        grep { @{$_} } @programs;
}

# For baton.h: user.h, with a course's own bool, NULL or size_t kept apart from C's.
sub wrap_user_header {
    my ( $macros, @names ) = @_;
    my %is_macro = map { $_ => 1 } @{$macros};
    return update(
        'include/course-user.h',
        ( map { "#include <$_>\n" } @names ? @STANDARD_HEADERS : () ),
        ( map { qq{#pragma push_macro("$_")\n#undef $_\n} . ( $is_macro{$_} ? q{} : "#define $_ course_$_\n" ) } @names ),
        qq{#include "user/include/user.h"\n},
        map { qq{#pragma pop_macro("$_")\n} } @names
    );
}

# baton.h includes user.h, and then gives its own things other names wherever the two would clash.
sub take_back_names {
    my ( $library, $root ) = @_;
    my @classic = with_headers('user/include/user.h');
    my %seen_by_both = map { $_ => 1 } grep { !m{\A(?:abi/|lib/|user/include/(?:stdint|limits)[.]h)} } @classic;
    my @batons  = grep { !$seen_by_both{$_} } with_headers(qw(user/include/test.h user/lib/utility.h));
    @classic = grep { $seen_by_both{$_} } @classic;

    my $defined = declared_in( @{$library} );
    my %theirs  = map { $_ => 1 } keys %{ declared_in(@classic) }, macros_in(@classic),
        ( grep { !$defined->{$_} } keys %{$defined} ), map { $_->{name} } grep { $_->{course} } @calls;
    delete @theirs{ @CLASSIC, map { $_->{name} } grep { $_->{number} =~ /\A(?:1?\d|2[01])\z/ } @calls };
    my @standard = grep { /\A(?:$STANDARD_TYPE|$STANDARD_MACRO)\z/ } sort keys %theirs;
    delete @theirs{@standard};
    wrap_user_header( [ macros_in(@classic) ], @standard );

    my %macro    = map { $_ => 1 } %theirs ? macros_in(@batons) : ();
    my $declared = declared_in( %theirs ? @batons : () );
    my @shared   = grep { $macro{$_} || exists $declared->{$_} } sort keys %theirs;
    delete @theirs{@shared};
    my @private = %theirs ? private_names( \%theirs, @{$root} ) : ();
    update(
        'include/course-names.h',
        ( map { "#undef $_\n" . ( $macro{$_} ? q{} : "#define $_ baton_$_\n" ) } @shared ),
        map { "#ifdef PRIVATE_$_\n#undef $_\n#define $_ private_$_\n#endif\n" } uniq map { s/.*://r } @private
    );
    return ( private_names => \@private, headerless => [ @shared ? headerless_files() : () ] );
}

my %in_user_mode = map { $_ => 1 } grep { m{\A[^/]+[.]c\z} && includes( $_, '(?:user|baton|test)' ) } @sources;
my @kernel       = grep { /[.]c\z/ && !$in_user_mode{$_} } @sources;

# From the root, a program would find the kernel's syscall.h before its own.
my @root = sort keys %in_user_mode;
copy( $_, q{}, slurp($_) ) for @root;
my @programs = grep { code_of($_) =~ /\bmain\s*[(]/ } @root;
my %is_program = map { $_ => 1 } @programs;
my @library = ( ( grep { !$is_program{$_} } @root ), grep { is_classic($_) } glob 'user/lib/*.c' );
my @own_boot = grep { -f && ( $is_program{$_} || $_ eq 'user/sh.c' || is_classic($_) ) } qw(init.c sh.c user/init.c user/sh.c);

write_call_headers();
my %variables = (
    root_sources   => \@root,
    root_programs  => \@programs,
    course_library => \@library,
    course_boot    => \@own_boot,
    shared_calls   => [ map { "$_->{number}:$_->{name}" } grep { $_->{shared} } @calls ],
    renamed        => [ keep_records_apart(@kernel) ],
    take_back_names( \@library, \@programs ),
);
update( 'course.mk', map { "$_ := @{ $variables{$_} }\n" } sort keys %variables );
print "ok\n";

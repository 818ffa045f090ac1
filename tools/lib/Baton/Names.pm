package Baton::Names;

# Keeps the names that a course has added to user.h apart from those of baton.h, so that programs
# written for either header get the function, type or macro that they mean.
use strict;
use warnings;
use feature qw(state);
use Baton::CSource  qw(code_of declared_in macros_in $PARENTHESES);
use Baton::Includes qw(with_headers);
use Baton::Util     qw(slurp);
use Cwd             qw(abs_path);
use Exporter        qw(import);
use File::Basename  qw(dirname);
use List::Util      qw(any first uniq);

our @EXPORT_OK = qw(includes is_classic take_back_names);

# All that user.h declares to begin with, but for the calls.
my @CLASSIC = qw(uint ushort uchar printf gets stat atoi malloc free memmove memset strlen strcmp strchr strcpy);

# How many arguments each classic call has, until a course gives it more.
my %ARGUMENTS = qw(fork 0 exit 0 wait 0 pipe 1 read 3 kill 1 exec 2 fstat 2 chdir 1 dup 1 getpid 0 sbrk 1
    sleep 1 uptime 0 open 2 write 3 mknod 3 unlink 1 link 2 mkdir 1 close 1);

# What the compiler's headers define, and xv6's lack of which makes a course define for itself.
my @STANDARD_HEADERS = qw(limits.h stdarg.h stdbool.h stddef.h stdint.h);
my $STANDARD_TYPE    = qr/bool|va_list|(?:size|ptrdiff|u?int(?:\d+|ptr))_t/;
my $STANDARD_MACRO   = qr/true|false|NULL|offsetof|U?INT\d*_(?:MIN|MAX)/;

# Whether a file names such a header, or names a header that does. What baton.h names does not count.
sub _leads_to {
    my ( $path, $header, $seen ) = @_;
    state %named;
    return 0 if $seen->{ abs_path($path) }++ || $path =~ m{(?:\A|/)baton[.]h\z};
    return any {
        my $name = $_;
        my $file = first { -f } dirname($path) . "/$name", $name, "user/include/$name";
        $name =~ $header || $file && _leads_to( $file, $header, $seen );
    } @{ $named{$path} //= [ slurp($path) =~ /["<]([\w.\/-]+[.]h)[">]/g ] };
}

# Whether a file includes a header of programs, itself or by way of others. This runs before every
# build, so the compiler is asked only about a file that may.
sub includes {
    my ( $path, $pattern ) = @_;
    my $header = qr{\A(?:(?:[.][.]?|user|include)/)*$pattern[.]h\z};
    return _leads_to( $path, $header, {} ) && any { $_ ne $path && /$header/ } with_headers($path);
}

sub is_classic {
    my ($path) = @_;
    return 0 if $path =~ m{\A(?:user/tests|labs)/} && -f 'test.h';    # the course's, which is not the one that it gets
    return includes( $path, 'user' ) && !includes( $path, 'baton' );
}

# Whether that is a function which the code may declare, but does not define.
sub _only_calls {
    my ( $code, $name ) = @_;
    return $code =~ /\b$name\s*[(]/ && $code !~ /\b$name\s*$PARENTHESES\s*[{]/;
}

# For each file of a baton.h program, as "path:name", the names that the program has for itself.
sub _private_names {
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
        @names = grep { $declared->{$_} || !_only_calls( $code, $_ ) } @names;
        for my $path ( @{$files} ) {
            push @pairs, map { "$path:$_" } @names;
        }
    }
    return @pairs;
}

sub _reaches {
    my ( $path, $header ) = @_;
    return scalar grep { $_ eq "user/include/$header" } with_headers($path);
}

# The files of baton.h programs that do without that header, and must get Baton's names even so.
sub _headerless_files {
    my @programs = map { [ glob "$_*.c" ] } grep { $_ ne 'user/tests/' } glob 'user/*/';
    return grep { !_reaches( $_, 'user.h' ) } map { @{$_} } grep { any { includes( $_, 'baton' ) } glob dirname( $_->[0] ) . '/*.[ch]' }
        grep { @{$_} } @programs;
}

# For baton.h: user.h, with a course's own bool, NULL or size_t kept apart from C's.
sub _wrap_user_header {
    my ( $macros, @names ) = @_;
    my %is_macro = map { $_ => 1 } @{$macros};
    return join(
        q{},
        ( map { "#include <$_>\n" } @names ? @STANDARD_HEADERS : () ),
        ( map { qq{#pragma push_macro("$_")\n#undef $_\n} . ( $is_macro{$_} ? q{} : "#define $_ course_$_\n" ) } @names ),
        qq{#include "user/include/user.h"\n},
        map { qq{#pragma pop_macro("$_")\n} } @names
    );
}

# Macros that supply 0 for each argument that a course has added to a classic call, if it is left out.
sub _padded_calls {
    my $code = code_of('user/include/user.h');
    my $macros = q{};
    for my $name ( sort keys %ARGUMENTS ) {
        my ($list) = $code =~ /\b$name\s*[(](?!\s*(?:void\s*)?[)])([^()]*)[)]/ or next;
        my @parameters = map { "a$_" } 0 .. $list =~ tr/,//;
        next if @parameters <= $ARGUMENTS{$name};
        local $" = ', ';
        $macros .= "#define $name(...) padded_$name(0, ##__VA_ARGS__, @{[ (0) x @parameters ]})\n"
            . "#define padded_$name(unused, @parameters, ...) $name(@parameters)\n";
    }
    return $macros;
}

# baton.h includes user.h, and then gives its own things other names wherever the two would clash.
# Takes the course's library files, its programs in the root, and the system calls. Returns the text
# of the two headers that do so, and the files that need flags of their own.
sub take_back_names {
    my ( $library, $root, @calls ) = @_;
    my @classic = grep { -f } with_headers('user/include/user.h');
    my %seen_by_both = map { $_ => 1 } grep { !m{\A(?:abi/|lib/|user/include/(?:stdint|limits)[.]h)} } @classic;
    @classic = grep { $seen_by_both{$_} } @classic;

    my $defined = declared_in( @{$library} );
    my %theirs  = map { $_ => 1 } keys %{ declared_in(@classic) }, macros_in(@classic),
        ( grep { !$defined->{$_} } keys %{$defined} ), map { $_->{name} } grep { $_->{course} } @calls;
    delete @theirs{ @CLASSIC, keys %ARGUMENTS };
    my @standard = grep { /\A(?:$STANDARD_TYPE|$STANDARD_MACRO)\z/ } sort keys %theirs;
    delete @theirs{@standard};

    my @batons   = grep { -f && !$seen_by_both{$_} } %theirs ? with_headers(qw(user/include/test.h user/lib/utility.h)) : ();
    my %macro    = map  { $_ => 1 } macros_in(@batons);
    my $declared = declared_in(@batons);
    my @shared   = grep { $macro{$_} || exists $declared->{$_} } sort keys %theirs;
    delete @theirs{@shared};
    my @private = %theirs ? _private_names( \%theirs, @{$root} ) : ();
    my $renames = join(
        q{},
        ( map { "#undef $_\n" . ( $macro{$_} ? q{} : "#define $_ baton_$_\n" ) } @shared ),
        map { "#ifdef PRIVATE_$_\n#undef $_\n#define $_ private_$_\n#endif\n" } uniq map { s/.*://r } @private
    );
    return {
        'course-user.h'  => _wrap_user_header( [ macros_in(@classic) ], @standard ),
        'course-names.h' => $renames . _padded_calls(),
        private_names    => \@private,
        headerless       => [ @shared ? _headerless_files() : () ],
    };
}

1;

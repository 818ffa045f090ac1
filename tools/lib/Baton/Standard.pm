package Baton::Standard;

# Telling standard C programs, which get newlib, from those written for Baton's own headers.
use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(kind_of_program names_standard_header);

# Not those that the compiler brings, such as <stdint.h>: any program may use them.
my $STANDARD = join q{|}, qw(alloca assert complex ctype dirent errno fenv getopt inttypes libgen locale
    malloc math memory pthread sched semaphore setjmp signal stdio stdlib string strings tgmath time unistd
    wchar wctype sys/\w+);
my $OWN     = 'user|baton|test';
my $INCLUDE = qr/^[ \t]*#[ \t]*include[ \t]*/m;

sub names_standard_header {
    my ($text) = @_;
    return $text =~ /$INCLUDE[<"](?:$STANDARD)[.]h[>"]/;
}

# The text of some files, and of the headers beside them that they include.
sub _text_of {
    my @paths = @_;
    my ( $all, %seen ) = (q{});
    while ( defined( my $path = shift @paths ) ) {
        next if !-f $path || $seen{ join q{ }, ( stat _ )[ 0, 1 ] }++;
        open my $file, '<', $path or next;
        my $text = do { local $/ = undef; <$file> };
        close $file;
        $all .= "$text\n";
        push @paths, map { $path =~ s{[^/]*\z}{$_}r } $text =~ /$INCLUDE"(.+?)"/g;
    }
    return $all;
}

# Only the compiler knows what #ifdef leaves in. It lists the headers that it cannot find, too.
sub _headers_wanted {
    my ( $compiler, @sources ) = @_;
    open my $pipe, q{-|}, 'sh', '-c', "$compiler -nostdinc -I. -Iuser/include -w -M -MG \"\$@\" 2>/dev/null", 'sh', @sources
        or return;
    my @headers = map { split q{ } } <$pipe>;
    close $pipe;
    return @headers;
}

# Returns "classic", "standard" or "mixed".
sub kind_of_program {
    my ( $compiler, @sources ) = @_;
    my $text = _text_of(@sources);
    return 'classic' if !names_standard_header($text);

    my @headers = _headers_wanted( $compiler, @sources );
    @headers = $text =~ /$INCLUDE[<"](.+?)[>"]/g if !@headers;

    # A course may have a signal.h of its own.
    return 'classic' if !grep { /\A(?:$STANDARD)[.]h\z/ && !-f } @headers;
    return ( grep { m{\Auser/(?:.*/)?include/(?:$OWN)[.]h\z} } @headers ) ? 'mixed' : 'standard';
}

1;

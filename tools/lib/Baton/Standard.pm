package Baton::Standard;

# Telling standard C programs, which get musl, from those written for Baton's own headers.
use strict;
use warnings;
use feature qw(state);
use Baton::Includes qw(with_headers);
use Baton::Util     qw(slurp);
use Exporter        qw(import);
use List::Util      qw(any);

our @EXPORT_OK = qw(kind_of_program names_standard_header);

# Not those that the compiler brings, such as <stdint.h>: any program may use them.
my $STANDARD = join q{|}, qw(alloca assert complex ctype dirent err errno fenv fnmatch ftw getopt glob
    inttypes libgen locale malloc math memory poll pthread regex sched search semaphore setjmp signal spawn
    stdio stdlib string strings termios tgmath threads time uchar unistd utime wchar wctype sys/\w+);
my $OWN = 'user|baton|test';

sub names_standard_header {
    my ($text) = @_;
    return $text =~ /[<"](?:$STANDARD)[.]h[>"]/;
}

# The compiler is too slow to ask about every program before every build. A program is classic for
# sure if no standard header is named in its files, or in any header that it might get one from.
sub _may_be_standard {
    my @sources = @_;
    state $some_header_does = any { names_standard_header( slurp($_) ) }
        grep { !m{\Auser/(?:tests/)?posix/} } glob '*.h user/*.h user/*/*.h user/*/*/*.h labs/*/*.h labs/*/*/*.h';
    my $text = join "\n", map { slurp($_) } @sources;
    return names_standard_header($text) || $some_header_does && $text !~ m{["/](?:$OWN|utility)[.]h"};
}

# Returns "classic", "standard" or "mixed".
sub kind_of_program {
    my @sources = @_;
    return 'classic' if !_may_be_standard(@sources);

    # A course may have a signal.h of its own.
    my @headers = with_headers(@sources);
    return 'classic' if !grep { /\A(?:$STANDARD)[.]h\z/ && !-f } @headers;
    return ( grep { m{\Auser/include/(?:$OWN)[.]h\z} } @headers ) ? 'mixed' : 'standard';
}

1;

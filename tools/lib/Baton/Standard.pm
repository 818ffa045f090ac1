package Baton::Standard;

# Telling standard C programs, which get newlib, from those written for Baton's own headers.
use strict;
use warnings;
use feature     qw(state);
use Baton::Process  qw(run_program);
use Baton::Settings qw(setting);
use Baton::Util     qw(root);
use Exporter        qw(import);
use Fcntl           qw(LOCK_EX);

our @EXPORT_OK = qw(kind_of_program newlib_folder provide_newlib);

# Not those that the compiler brings, such as <stdint.h>: any program may use them.
my $STANDARD = join q{|}, qw(alloca assert complex ctype dirent errno fenv getopt inttypes libgen locale
    malloc math memory pthread sched semaphore setjmp signal stdio stdlib string strings tgmath time unistd
    wchar wctype sys/\w+);
my $OWN     = 'user|baton|test';
my $INCLUDE = qr/^[ \t]*#[ \t]*include[ \t]*/m;

sub _names_standard_header {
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
    return 'classic' if !_names_standard_header($text);

    my @headers = _headers_wanted( $compiler, @sources );
    @headers = $text =~ /$INCLUDE[<"](.+?)[>"]/g if !@headers;

    # A course may have a signal.h of its own.
    return 'classic' if !grep { /\A(?:$STANDARD)[.]h\z/ && !-f } @headers;
    return ( grep { m{\Auser/(?:.*/)?include/(?:$OWN)[.]h\z} } @headers ) ? 'mixed' : 'standard';
}

# Where the built newlib is kept, whether or not it is there yet.
sub newlib_folder {
    state $folder = ( run_program( [qw(sh tools/build/newlib.sh where)], dir => root() ) )[1] =~ s/\n\z//r;
    return $folder;
}

# Builds newlib, with our own tree, if a submission may need it: in the sandbox it could not be kept.
# If this fails, only the programs that need it are lost, and their build says why.
sub provide_newlib {
    my ($files) = @_;
    my @sources = grep { m{\A(?:user/(?!posix/|tests/posix/).*|labs/.*|[^/]*)[.][ch]\z} } keys %{$files};
    return if -d newlib_folder() || !grep { _names_standard_header( $files->{$_}{bytes} ) } @sources;

    open my $turn, '<', root() . '/tools/build/newlib.sh' or die "tools/build/newlib.sh: $!\n";
    flock $turn, LOCK_EX;    # another submission's worker may be at it
    system setting( MAKE => 'make' ), qw(-s --no-print-directory -C), root(), 'newlib';
    close $turn;
    return;
}

1;

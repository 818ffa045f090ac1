package Baton::Archive;

# Reads zip and tar archives, which are known by their bytes and never by their names. Nothing is
# written under a name that an archive chose, and nothing is inflated before its size is known.
use strict;
use warnings;
use Baton::Process      qw(find_program);
use Baton::Sandbox      qw(run_confined);
use Baton::Util         qw(slurp spew scratch_dir);
use Compress::Raw::Zlib qw(crc32 MAX_WBITS Z_OK Z_BUF_ERROR);
use Exporter            qw(import);
use List::Util          qw(first);

our @EXPORT_OK = qw(is_archive entries_of decompressed inner_path size_limit too_large);

my $BLOCK        = 512;    # of a tar
my $FOLDERS_MAX  = 32;     # in one path
my $FILE_TOO_BIG = 153;    # the status for SIGXFSZ
my ( $TYPE_MASK, $LINK_TYPE, $EXECUTABLE ) = map { oct } qw(170000 120000 100);

my @COMPRESSORS = (
    [ gzip  => qr/\A\x1f[\x8b\x9d]/ ],
    [ bzip2 => qr/\ABZh[1-9]1AY/ ],
    [ xz    => qr/\A(?:\xfd7zXZ\0|\x5d\0\0|LZIP\x01)/ ],
    [ zstd  => qr/\A\x28\xb5\x2f\xfd/ ],
);

sub size_limit { return 256 << 20 }
sub too_large  { die 'it unpacks to more than ', size_limit() >> 20, " MiB\n" }
sub _damaged   { die "the archive is damaged or cut short\n" }

# A path with its dots resolved, or undef if it leads out of the archive.
sub inner_path {
    my ($path) = @_;
    return if $path =~ m{\A(?:/|[A-Za-z]:/)|\0};
    my @parts;
    for my $part ( grep { length && $_ ne q{.} } split m{/}, $path ) {
        if ( $part eq q{..} ) { pop @parts // return }
        else                  { push @parts, $part }
    }
    return join q{/}, @parts;
}

# What compressed bytes stand for; undef if they are not compressed.
sub decompressed {
    my ($bytes) = @_;
    my ($program) = map { $bytes =~ $_->[1] ? $_->[0] : () } @COMPRESSORS or return;
    find_program($program) or die "it needs $program, which is not installed\n";
    my $folder = scratch_dir();
    spew( "$folder/in", $bytes );
    my ($status) = run_confined( $folder, [ 'sh', '-c', "$program -dc <in >out" ],
        writable => q{.}, timeout => 60 );
    too_large() if $status == $FILE_TOO_BIG || ( -s "$folder/out" || 0 ) >= size_limit();
    _damaged()  if $status && !( $program eq 'gzip' && $status == 2 );    # 2: padding at the end
    return slurp("$folder/out");
}

sub _part {
    my ( $bytes, $start, $size ) = @_;
    _damaged() if $start < 0 || $start + $size > length ${$bytes};
    return substr ${$bytes}, $start, $size;
}

# ---- tar

sub _octal {
    my ($field) = @_;
    return $field =~ /\A *([0-7]{1,11})/ ? oct $1 : 0;
}

sub _is_tar_header {
    my ($header) = @_;
    return 0 if length $header < $BLOCK;
    my $stated = _octal( substr $header, 148, 8, q{ } x 8 );
    return $stated == unpack '%32C512', $header;
}

sub _tar_entries {
    my ($bytes) = @_;
    my ( $at, @entries, %next ) = 0;    # %next has what an extended header says of the next entry
    while ( $at < length ${$bytes} && ( my $header = _part( $bytes, $at, $BLOCK ) ) =~ /[^\0]/ ) {
        _is_tar_header($header) or _damaged();
        my ( $name, $mode, $octal, $type, $link, $magic, $prefix ) =
            unpack 'Z100 a8 x16 a12 x20 a Z100 a6 x82 Z155', $header;
        my ( $start, $size ) = ( $at + $BLOCK, _octal($octal) );
        too_large() if ord $octal & 0x80;    # a size that octal cannot hold
        my $read = sub { _part( $bytes, $start, $size ) };
        $at = $start + $BLOCK * int( ( $size + $BLOCK - 1 ) / $BLOCK );
        if ( $type =~ /[LKxg]/ ) {
            $next{ $type eq 'L' ? 'path' : 'linkpath' } = unpack 'Z*', $read->() if $type =~ /[LK]/;
            %next = ( %next, $read->() =~ /^\d+ (path|linkpath)=(.*)$/mg ) if $type eq 'x';
            next;
        }
        $name = $next{path} // ( $magic eq "ustar\0" && length $prefix ? "$prefix/$name" : $name );
        $link = $next{linkpath} // $link;
        %next = ();
        push @entries, {
            name => $name, size => $size, executable => _octal($mode) & $EXECUTABLE,
            $type eq '1' ? ( same_as => $link ) : $type eq '2' ? ( link => $link ) : (),
            $type =~ /[07\0]/ && $name !~ m{/\z} ? ( read => $read ) : (),
        };
    }
    return @entries;
}

# ---- zip

sub _inflate {
    my ( $packed, $size ) = @_;
    my $stream = Compress::Raw::Zlib::Inflate->new(
        -WindowBits => -MAX_WBITS, -LimitOutput => 1, -Bufsize => 1 << 16 );
    my $bytes = q{};
    while ( length $bytes <= $size ) {
        my $status = $stream->inflate( $packed, my $piece );
        $bytes .= $piece;
        last if $status != Z_OK && $status != Z_BUF_ERROR || !length $piece && !length $packed;
    }
    return $bytes;
}

sub _unzip {
    my ( $bytes, $entry ) = @_;
    die "the zip needs a password\n" if $entry->{flags} & 1;
    my ( $name_size, $extra_size ) = unpack 'x26 v v', _part( $bytes, $entry->{at}, 30 );
    my $data = _part( $bytes, $entry->{at} + 30 + $name_size + $extra_size, $entry->{packed} );
    if    ( $entry->{method} == 8 )  { $data = _inflate( $data, $entry->{size} ) }
    elsif ( $entry->{method} == 12 ) { $data = decompressed($data) // q{} }
    elsif ( $entry->{method} )       { die "the zip uses compression method $entry->{method}, not deflate\n" }
    _damaged() if length $data != $entry->{size} || crc32($data) != $entry->{crc};
    return $data;
}

# Zip64 keeps each field that is all ones in an extra record.
sub _widen {
    my ( $entry, $extra ) = @_;
    my @fields = grep { $entry->{$_} == 0xffff_ffff } qw(size packed at) or return;
    my %record = unpack '(v v/a)*', $extra;
    @{$entry}{@fields} = unpack 'Q<*', $record{1} // _damaged();
    return;
}

sub _zip_entries {
    my ($bytes) = @_;
    my $end = rindex ${$bytes}, "PK\5\6";
    my ( $count, $at ) = unpack 'x10 v x4 V', _part( $bytes, $end, 22 );
    if ( $end >= 20 && _part( $bytes, $end - 20, 20 ) =~ /\APK\x06\x07.{4}(.{8})/s ) {
        ( $count, $at ) = unpack 'x32 Q< x8 Q<', _part( $bytes, unpack( 'Q<', $1 ), 56 );
    }
    my @entries;
    while ( @entries < $count ) {
        my %zip;
        ( my $magic, @zip{qw(flags method crc packed size)}, my ( $name_size, $extra_size, $comment_size, $mode ), $zip{at} )
            = unpack 'a4 x4 v v x4 V V V v v v x6 v V', _part( $bytes, $at, 46 );
        $magic eq "PK\1\2" or _damaged();
        my $name = _part( $bytes, $at + 46, $name_size ) =~ tr{\\}{/}r;
        _widen( \%zip, _part( $bytes, $at + 46 + $name_size, $extra_size ) );
        $at += 46 + $name_size + $extra_size + $comment_size;

        my $read    = sub { _unzip( $bytes, \%zip ) };
        my $is_link = ( $mode & $TYPE_MASK ) == $LINK_TYPE && $zip{size} < 4096;
        push @entries, {
            name => $name, size => $zip{size}, executable => $mode & $EXECUTABLE,
            $is_link ? ( link => $read->() ) : $name =~ m{/\z} ? () : ( read => $read ),
        };
    }
    return @entries;
}

# ---- Either

sub _reader {
    my ($bytes) = @_;
    return ${$bytes} =~ /\APK(?:\x03\x04|\x05\x06)/ ? \&_zip_entries
        : _is_tar_header( substr ${$bytes}, 0, $BLOCK ) ? \&_tar_entries
        :                                                 undef;
}

sub is_archive {
    my ($bytes) = @_;
    return defined _reader( \$bytes );
}

# Each entry has a name, as the archive gives it, a size and executable. A file has read, a function
# that returns its bytes, and a link has target. Fault says why an entry is not to be trusted.
sub entries_of {
    my ($bytes) = @_;
    my @entries = _reader( \$bytes )->( \$bytes );
    for my $entry (@entries) {
        my $name = $entry->{name};
        my $link = $entry->{link} // $entry->{same_as};
        $entry->{path} = inner_path($name);
        if ( defined $link ) {
            my $from = defined $entry->{link} && $link !~ m{\A/} ? $name =~ s{[^/]*\z}{}r : q{};
            $entry->{target} = inner_path("$from$link");
        }
        $entry->{fault} = first { length } (
            !defined $entry->{path} ? "it names a path outside itself: $name" : (),
            defined $link && !defined $entry->{target} ? "it has a link that leads outside itself: $name" : (),
            $name =~ tr{/}{} > $FOLDERS_MAX ? "it has folders more than $FOLDERS_MAX deep" : (),
        );
    }
    return @entries;
}

1;

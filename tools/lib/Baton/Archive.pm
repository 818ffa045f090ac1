package Baton::Archive;

# Writes tarballs, and reads archives, which are known by their bytes and never by their names. libarchive, in the sandbox,
# turns each into a plain tar of limited size, so nothing is written under a name that an archive chose.
use strict;
use warnings;
use Archive::Tar;
use Baton::Process qw(find_program);
use Baton::Sandbox qw(run_confined);
use Baton::Util    qw(slurp scratch_dir);
use Exporter       qw(import);

our @EXPORT_OK = qw(is_archive entries_of decompressed size_limit too_large write_tarball);

my $FOLDERS_MAX = 32;    # in one path
my $SECONDS     = 3600;

# Only what begins like these is worth starting a program for.
my $COMPRESSED = qr/\A(?:\x1f[\x8b\x9d]|BZh[1-9]1AY|\xfd7zXZ\0|\x5d\0\0|LZIP\x01|\x28\xb5\x2f\xfd)/;
my $ARCHIVE    = qr/\A(?:PK\x03\x04|PK\x05\x06|7z\xbc\xaf|Rar!\x1a|.{257}ustar|.{148}[0-7]{6}\0[ ])/s;

sub size_limit { return 256 << 20 }
sub too_large  { die 'it unpacks to more than ', size_limit() >> 20, " MiB\n" }

# Runs one of libarchive's programs on some bytes. Returns a folder in which "out" is its output.
sub _converted {
    my ( $bytes, $limit, @command ) = @_;
    find_program( $command[0] ) or die "it needs libarchive's $command[0], which is not installed\n";
    my $folder = scratch_dir();
    my ( $status, $said ) = run_confined( $folder, [ 'sh', '-c', 'LC_ALL=C.UTF-8 exec "$@" >out', 'sh', @command ],
        input => $bytes, writable => q{.}, file_size => $limit, timeout => $SECONDS );
    too_large()                       if ( -s "$folder/out" || 0 ) >= $limit;
    die "the archive needs a password\n" if $said =~ /passphrase|encrypted/i;
    die 'the archive is damaged or cut short: ', $said =~ /(.{0,200})/, "\n" if $status || length $said;
    return $folder;
}

# What compressed bytes stand for. Other bytes stand for themselves.
sub decompressed {
    my ( $bytes, $limit ) = @_;
    return $bytes if $bytes !~ $COMPRESSED;
    my $folder = _converted( $bytes, $limit // size_limit(), 'bsdcat' );
    return slurp("$folder/out");
}

# Packs a tree in one top folder.
sub write_tarball {
    my ( $path, $files ) = @_;
    my $tar = Archive::Tar->new;
    for my $name ( sort keys %{$files} ) {
        my $mode = oct( $files->{$name}{executable} ? 755 : 644 );
        $tar->add_data( "baton/$name", $files->{$name}{bytes}, { mode => $mode, uid => 0, gid => 0, uname => 'root', gname => 'root' } );
    }
    $tar->write( $path, COMPRESS_GZIP ) or die $tar->error, "\n";
    return $path;
}

sub is_archive {
    my ($bytes) = @_;
    return scalar $bytes =~ $ARCHIVE;
}

# A path with its dots resolved, or undef if it leads out of the archive.
sub _inner_path {
    my ($path) = @_;
    return if $path =~ m{\A(?:/|[A-Za-z]:/)|\0};
    my @parts;
    for my $part ( grep { length && $_ ne q{.} } split m{/}, $path ) {
        if ( $part eq q{..} ) { pop @parts // return }
        else                  { push @parts, $part }
    }
    return join q{/}, @parts;
}

sub _entry {
    my ($member) = @_;
    my $name     = $member->full_path =~ tr{\\}{/}r;
    my %entry    = ( name => $name, path => scalar _inner_path($name), executable => $member->mode & oct 100 );
    if ( $member->is_symlink || $member->is_hardlink ) {
        my $link = $member->linkname;
        $entry{target} = _inner_path( $member->is_symlink && $link !~ m{\A/} ? $name =~ s{[^/]*\z}{$link}r : $link );
        $entry{fault}  = "it has a link that leads outside itself: $name" if !defined $entry{target};
    }
    $entry{bytes} = $member->get_content // q{}                   if $member->is_file;
    $entry{fault} = "it has folders more than $FOLDERS_MAX deep" if $name =~ tr{/}{} > $FOLDERS_MAX;
    $entry{fault} = "it names a path outside itself: $name"      if !defined $entry{path};
    return \%entry;
}

# Returns a function that gives the next entry, until there are none. Each has a name, as the archive
# gives it, a path and executable. A file has bytes, and a link has target. Fault says why an entry is
# not to be trusted. Options: limit, in bytes; skip, patterns for names that are not worth unpacking.
sub entries_of {
    my ( $bytes, %option ) = @_;
    my ( $limit, @skip )   = ( $option{limit} // size_limit(), map { "--exclude=$_" } @{ $option{skip} // [] } );

    # Read it through first: while converting, bsdtar would stop to ask for a password. -P leaves bad
    # paths for us to refuse.
    _converted( $bytes, $limit, qw(bsdtar -xOPf - --passphrase=none), @skip );
    my $folder = _converted( $bytes, $limit, qw(bsdtar -cPf - --format=gnutar), @skip, '@-' );
    my $next = Archive::Tar->iter("$folder/out");
    return sub {
        my $member = $folder && $next->() or return;    # naming the folder keeps it until we are done
        return _entry($member);
    };
}

1;

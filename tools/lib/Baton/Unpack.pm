package Baton::Unpack;

# Opens what a student handed in, and all that is packed within it, to find the source trees and
# patches there. It dies, with the reason, of anything damaged, too large or reaching outside.
use strict;
use warnings;
use Baton::Archive qw(is_archive entries_of decompressed size_limit too_large);
use Baton::Patch   qw(is_patch);
use Baton::Process qw(find_program);
use Baton::Sandbox qw(run_confined);
use Baton::Text    qw(plain_text);
use Baton::Tree    qw(tree_paths is_litter subtree);
use Baton::Util    qw(slurp spew scratch_dir);
use Exporter       qw(import);
use File::Basename qw(basename);
use List::Util     qw(uniq);

our @EXPORT_OK = qw(unpack_submission);

my $FILES_MAX   = 20_000;
my $NESTING_MAX = 5;        # archives within archives

sub _charge {
    my ( $found, $size ) = @_;
    too_large()                                if ( $found->{bytes} += $size ) > size_limit();
    die "it has more than $FILES_MAX files\n" if ++$found->{count} > $FILES_MAX;
    return;
}

sub _read_file {
    my ( $found, $path ) = @_;
    _charge( $found, -s $path || 0 );
    return { bytes => slurp($path), executable => ( stat $path )[2] & oct 100 };
}

sub _read_archive {
    my ( $found, $bytes ) = @_;
    my $next = entries_of( $bytes, skip => [qw(*.img .git)] );
    my ( %files, @links );
    while ( my $entry = $next->() ) {
        next                    if defined $entry->{path} && is_litter( $entry->{path} );
        die "$entry->{fault}\n" if $entry->{fault};
        _charge( $found, length( $entry->{bytes} // q{} ) );
        $files{ $entry->{path} } = { %{$entry}{qw(bytes executable)} } if defined $entry->{bytes};
        push @links, $entry if defined $entry->{target};
    }
    for my $link ( grep { $files{ $_->{target} } } @links ) {
        $files{ $link->{path} } = $files{ $link->{target} };
        _charge( $found, length $files{ $link->{path} }{bytes} );
    }
    return \%files;
}

# Returns { name => tar } for HEAD, or for each branch if the bundle has no HEAD.
sub _read_bundle {
    my ( $found, $bytes ) = @_;
    find_program('git') or die "it needs git, which is not installed\n";
    my $folder = scratch_dir();
    my $git    = sub {
        my ( $status, $output ) = run_confined( $folder, [ qw(git --git-dir=repo), @_ ],
            writable => q{.}, timeout => 60, memory => 2 << 30 );
        die 'git cannot read the bundle: ', substr( $output, 0, 400 ) =~ s/\s+\z//r, "\n" if $status;
        return $output;
    };
    spew( "$folder/bundle", $bytes );
    $git->(qw(init -q --bare));
    my %commit = reverse $git->(qw(bundle unbundle bundle)) =~ /^([[:xdigit:]]{40,}) (\S+)$/mg;
    my %files;
    for my $name ( $commit{HEAD} ? 'HEAD' : keys %commit ) {
        $git->( qw(archive -o tree.tar), $commit{$name} );
        $files{$name} = _read_file( $found, "$folder/tree.tar" );
    }
    return \%files;
}

# The folders that hold a kernel, as prefixes. A spare copy of proc.c does not make one.
sub _tops {
    my ($files) = @_;
    my @tops = sort { length $a <=> length $b } map { m{\A(.*/|)proc[.]c\z}s } keys %{$files};
    return grep { $files->{"${_}kernel.ld"} && $files->{"${_}entry.S"} && $files->{"${_}abi/syscalls.h"} } @tops;
}

sub _search_files {
    my ( $found, $where, $all, $depth ) = @_;
    my @builds = uniq map { m{\A(.+/)(?:stamps/target|[.]baton-output)\z}s } keys %{$all};
    my %files  = %{$all};
    for my $build (@builds) {
        delete @files{ grep { index( $_, $build ) == 0 } keys %files };
    }
    for my $top ( reverse _tops( \%files ) ) {    # the innermost first
        my $tree = subtree( \%files, $top );
        delete @files{ map { "$top$_" } keys %{$tree} };
        push @{ $found->{trees} }, { name => "$where/$top" =~ s{/\z}{}r, files => $tree };
    }
    $found->{has_sources} ||= grep { /[.][chS]\z/ } keys %files;
    _search_bytes( $found, "$where/$_", $files{$_}{bytes}, $depth ) for sort keys %files;
    return;
}

sub _search_bytes {
    my ( $found, $where, $bytes, $depth ) = @_;
    $bytes = decompressed($bytes);

    # Some kinds of document are zips.
    $found->{loose}{$where} = $bytes if $where =~ /[.](?:docx|odt)\z/i;
    my $read = is_archive($bytes) ? \&_read_archive : $bytes =~ /\A# v\d git bundle\n/ ? \&_read_bundle : undef;
    if ($read) {
        die "it has archives within archives more than $NESTING_MAX deep\n" if $depth == $NESTING_MAX;
        return _search_files( $found, $where, $read->( $found, $bytes ), $depth + 1 );
    }
    $found->{loose}{$where} = $bytes if $where !~ m{[.](?:docx|odt)/}i;
    my $text = plain_text($bytes);
    push @{ $found->{patches} }, { name => $where, text => $text } if is_patch($text);
    return;
}

# Returns { trees => [ { name, files } ], patches => [ { name, text } ] } for some files and folders, with
# loose => { name => bytes } for the files outside any tree, and has_sources if any of those is source.
sub unpack_submission {
    my @paths = @_;
    my %found = ( trees => [], patches => [], loose => {} );
    for my $path (@paths) {
        if ( -d $path ) {
            my %files = map { $_ => _read_file( \%found, "$path/$_" ) } tree_paths($path);
            _search_files( \%found, basename($path), \%files, 0 );
        }
        elsif ( -f $path ) { _search_bytes( \%found, basename($path), _read_file( \%found, $path )->{bytes}, 0 ) }
    }
    return \%found;
}

1;

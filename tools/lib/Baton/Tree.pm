package Baton::Tree;

# Source trees as hashes of { relative path => { bytes, executable } }. Only plain files count:
# following a link in somebody's submission could read or overwrite anything.
use strict;
use warnings;
use Baton::Util    qw(slurp spew);
use Exporter       qw(import);
use File::Basename qw(dirname);
use File::Path     qw(make_path);

our @EXPORT_OK = qw(read_tree read_tarball write_tree);

my $JUNK = qr/\A(?:[.]git|build|__pycache__|[.]DS_Store|[.]_.*)\z|(?:~|[.](?:img|swp|orig|rej))\z/s;

sub read_tree {
    my ( $folder, $prefix ) = @_;
    my %files;
    $prefix //= q{};
    opendir my $listing, $folder or die "$folder: $!\n";
    for my $name ( grep { !/\A[.][.]?\z/ && !/$JUNK/ } readdir $listing ) {
        my $path = "$folder/$name";
        next if -l $path || -d "$path/stamps" || -f "$path/.baton-output";    # a build folder
        %files = ( %files, %{ read_tree( $path, "$prefix$name/" ) } ) if -d $path;
        $files{"$prefix$name"} = { bytes => slurp($path), executable => ( stat $path )[2] & oct 100 }
            if -f $path;
    }
    return \%files;
}

sub read_tarball {
    my ($path) = @_;
    require Archive::Tar;
    local $Archive::Tar::WARN = 0;    ## no critic (ProhibitPackageVars)
    my $tar = Archive::Tar->new;
    $tar->read($path) or die "$path: not a folder or a tarball\n";
    my %files;
    for my $entry ( grep { $_->is_file } $tar->get_files ) {
        my @parts = grep { length && $_ ne q{.} } split m{/}, $entry->full_path;
        next if grep { $_ eq q{..} || /$JUNK/ } @parts;
        $files{ join q{/}, @parts } =
            { bytes => $entry->get_content // q{}, executable => $entry->mode & oct 100 };
    }
    return \%files;
}

# Makes a folder hold those files. Any that is right already is left, so make need not redo it.
sub write_tree {
    my ( $folder, $files ) = @_;
    make_path($folder);
    my $old = read_tree($folder);
    unlink map { "$folder/$_" } grep { !$files->{$_} } keys %{$old};
    for my $name ( grep { !$old->{$_} || $old->{$_}{bytes} ne $files->{$_}{bytes} } keys %{$files} )
    {
        make_path( dirname("$folder/$name") );
        spew( "$folder/$name", $files->{$name}{bytes} );
        chmod $files->{$name}{executable} ? oct 755 : oct 644, "$folder/$name";
    }
    return $folder;
}

1;

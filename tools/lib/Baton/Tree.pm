package Baton::Tree;

# Source trees as hashes of { relative path => { bytes, executable } }. Only plain files count:
# following a link in somebody's submission could read or overwrite anything.
use strict;
use warnings;
use Baton::Util    qw(slurp spew);
use Exporter       qw(import);
use File::Basename qw(dirname);
use File::Path     qw(make_path);

our @EXPORT_OK = qw(is_litter tree_paths read_tree subtree write_tree);

my $LITTER = join q{|}, qr/[.]git|(?<!tools\/)build|__pycache__|__MACOSX|[.]DS_Store|Thumbs[.]db/,
    qr{[.]_[^/]*|[^/]*(?:~|[.](?:img|swp|orig|rej))};

# Whether a path is, or is within, something that editors, builds and file managers leave about.
sub is_litter {
    my ($path) = @_;
    return scalar $path =~ m{(?:\A|/)(?:$LITTER)(?:/|\z)};
}

sub tree_paths {
    my ( $folder, $prefix ) = @_;
    $prefix //= q{};
    my @paths;
    opendir my $listing, $folder or die "$folder: $!\n";
    for my $name ( sort grep { !/\A[.][.]?\z/ && !is_litter("$prefix$_") } readdir $listing ) {
        my $path = "$folder/$name";
        next if -l $path || -d "$path/stamps" || -f "$path/.baton-output";    # a build folder
        push @paths, -d $path ? tree_paths( $path, "$prefix$name/" ) : -f $path ? "$prefix$name" : ();
    }
    return @paths;
}

sub read_tree {
    my ($folder) = @_;
    return { map { $_ => { bytes => slurp("$folder/$_"), executable => ( stat "$folder/$_" )[2] & oct 100 } }
            tree_paths($folder) };
}

# The files whose paths start with a prefix, without it.
sub subtree {
    my ( $files, $prefix ) = @_;
    return { map { substr( $_, length $prefix ) => $files->{$_} } grep { index( $_, $prefix ) == 0 } keys %{$files} };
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

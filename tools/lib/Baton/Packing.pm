package Baton::Packing;

# Which files belong in a tarball, by the list in tools/grade/packing.txt and by what has been vouched for.
use strict;
use warnings;
use Baton::Process qw(run_program);
use Baton::Util    qw(root);
use Exporter       qw(import);

our @EXPORT_OK = qw(path_pattern listed_files vouched_paths);

my %MEANING = ( '**' => '.*', q{*} => '[^/]*', '{' => '(?:', q{,} => q{|}, '}' => ')' );

# A pattern for the paths that match any of some lines of the list.
sub path_pattern {
    my @globs = @_;
    my $either = join q{|}, '(?!)', map { s/([*][*]|.)/$MEANING{$1} \/\/ quotemeta $1/ger } @globs;
    return qr/\A(?:$either)\z/s;
}

# With own, also what is for the instructor alone. Somebody's whole tree belongs nowhere.
sub listed_files {
    my ( $files, %option ) = @_;
    my @lines = grep { !/\A\s*(?:#|\z)/ } split /\r?\n/, $files->{'tools/grade/packing.txt'}{bytes};
    my $listed = path_pattern( map { /\Aown\s+(.*)/ ? ( $option{own} ? $1 : () ) : $_ } @lines );
    my $copies = join q{|}, '(?!)', map { quotemeta } grep { $files->{"${_}kernel.ld"} }
        map { m{\A(.+/)proc[.]c\z}s } keys %{$files};
    return { %{$files}{ grep { /$listed/ && !/\A(?:$copies)/ } keys %{$files} } };
}

# The files that git tracks, or else those that the tree's tarball came with, as a set; or undef.
sub vouched_paths {
    my ($files) = @_;
    if ( -e root() . '/.git' ) {
        my ( $status, $output ) = run_program( [qw(git ls-files -z)], dir => root() );
        return { map { $_ => 1 } split /\0/, $output } if !$status && length $output;
    }
    return $files->{MANIFEST} && { map { $_ => 1 } split /\r?\n/, $files->{MANIFEST}{bytes} };
}

1;

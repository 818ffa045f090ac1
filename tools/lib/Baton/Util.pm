package Baton::Util;

# Small helpers for files and words, which every host tool needs.
use strict;
use warnings;
use Cwd            qw(abs_path);
use Exporter       qw(import);
use File::Basename qw(dirname);
use File::Temp;

our @EXPORT_OK = qw(root slurp spew spew_whole scratch_dir wildcard shell_quote median);

my $ROOT = abs_path( dirname(__FILE__) . '/../../..' );

sub root { return $ROOT }

sub slurp {
    my ($path) = @_;
    open my $in, '<:raw', $path or die "$path: $!\n";
    local $/ = undef;
    my $bytes = <$in> // die "$path: $!\n";
    close $in;
    return $bytes;
}

sub spew {
    my ( $path, $bytes ) = @_;
    open my $out, '>:raw', $path or die "$path: $!\n";
    print {$out} $bytes or die "$path: $!\n";
    close $out          or die "$path: $!\n";
    return $path;
}

# The same, for a file that must never be seen half written.
sub spew_whole {
    my ( $path, $bytes ) = @_;
    rename spew( "$path.part", $bytes ), $path or die "$path: $!\n";
    return $path;
}

# A pattern for the names that match one with * in it.
sub wildcard {
    my ($text) = @_;
    my $pattern = quotemeta($text) =~ s/\\[*]/.*/gr;
    return qr/\A$pattern\z/s;
}

# A folder that is removed when the last reference to it goes.
sub scratch_dir { return File::Temp->newdir( 'baton-XXXXXX', TMPDIR => 1 ) }

sub shell_quote {
    my ($word) = @_;
    return $word if $word =~ m{\A[\w./=+-]+\z};
    return q{'} . $word =~ s/'/'\\''/gr . q{'};
}

sub median {
    my @values = @_;
    my @sorted = sort { $a <=> $b } @values;
    return ( $sorted[ $#sorted / 2 ] + $sorted[ @sorted / 2 ] ) / 2;
}

1;

package Baton::Patch;

# Applies unified diffs to trees as Baton::Tree holds them.
use strict;
use warnings;
use Baton::Process qw(find_program run_program);
use Baton::Sandbox qw(run_confined);
use Baton::Tree    qw(read_tree write_tree);
use Baton::Util    qw(scratch_dir);
use Exporter       qw(import);
use List::Util     qw(reduce sum0 uniq);

our @EXPORT_OK = qw(is_patch patched_paths apply_patch);

sub is_patch {
    my ($text) = @_;
    return $text =~ /^--- .*\n[+]{3} .*\n@@ /m;
}

sub _named {
    my ($text) = @_;
    return grep { $_ ne '/dev/null' } map { s/\A"|"\z//gr } $text =~ /^--- ([^\t\n]+).*\n[+]{3} ([^\t\n]+)/mg;
}

sub _stripped {
    my ( $level, @names ) = @_;
    return map { m{\A(?:[^/]*/+){$level}(.+)}s } @names;
}

# How many folders to take off its names: as many as make them fit the tree best, and else one.
sub _level {
    my ( $text, $files ) = @_;
    my @names   = _named($text);
    my %folders = map { m{(.*)/} ? ( $1 => 1 ) : () } keys %{$files};
    my @levels  = ( 1, 0, 2 .. 12 );
    my %fit     = map {
        $_ => sum0 map { $files->{$_} ? 2 : m{(.*)/} && $folders{$1} ? 1 : 0 } _stripped( $_, @names )
    } @levels;
    return reduce { $fit{$b} > $fit{$a} ? $b : $a } @levels;
}

sub patched_paths {
    my ( $text, $files ) = @_;
    return uniq _stripped( _level( $text, $files ), _named($text) );
}

# Returns the new tree, or dies. Options: reverse; foreign, for a patch that is not our own; ignore,
# a function that says which paths' changes to drop. Changes to binary files are always dropped.
sub apply_patch {
    my ( $files, $text, %option ) = @_;
    my $level = _level( $text, $files );
    my @parts = grep { !/^(?:GIT binary patch$|Binary files )/m || is_patch($_) } split /^(?=diff )/m, $text;
    for my $part (@parts) {
        my @paths = _stripped( $level, _named($part) );
        die "it names a path outside the tree\n" if grep { m{\A/|(?:\A|/)[.][.]/} } $paths[-1] // ();
        $part = q{} if $option{ignore} && @paths && !grep { !$option{ignore}->($_) } @paths;
    }
    my $wanted = join q{}, @parts;
    return $files if $wanted !~ /^(?:@@|rename from) /m;

    find_program('patch') or die "it needs patch, which is not installed\n";
    my $folder = scratch_dir();
    my @patch  = ( qw(patch -u -f -s --no-backup-if-mismatch -r -), "-p$level", $option{reverse} ? q{-R} : () );
    write_tree( "$folder", $files );
    my ( $status, $output ) = $option{foreign}
        ? run_confined( $folder, \@patch, input => $wanted, writable => q{.}, timeout => 60 )
        : run_program( \@patch, input => $wanted, dir => "$folder" );
    die substr( $output, 0, 1000 ) =~ s/\s+\z//r, "\n" if $status;
    return read_tree("$folder");
}

1;

package Baton::Settings;

# The make variables, as the tools read them.
use strict;
use warnings;
use Baton::Util qw(root spew);
use Cwd         qw(abs_path);
use Exporter    qw(import);
use File::Path  qw(make_path);
use File::Spec;

our @EXPORT_OK = qw(setting number_setting build_dir output_dir seed_range);

# A make variable. They come through the environment, so that no shell ever reads them.
sub setting {
    my ( $name, $default ) = @_;
    return length( $ENV{$name} // q{} ) ? $ENV{$name} : $default;
}

sub number_setting {
    my ( $name, $default, $least, $most ) = @_;
    my $value = setting( $name, $default );
    die "$name must be a whole number from $least to $most, not \"$value\"\n"
        if defined $value && ( $value !~ /\A[0-9]+\z/ || $value < $least || $value > $most );
    return defined $value ? 0 + $value : undef;
}

sub build_dir { return File::Spec->rel2abs( setting( BUILD => 'build' ), root() ) }

# The same, made if need be, and marked so that it is never taken for source.
sub output_dir {
    my $folder = build_dir();
    make_path($folder);
    die "BUILD must not be the checkout itself\n" if abs_path($folder) eq root();
    spew( "$folder/.baton-output", q{} );
    return $folder;
}

# The two ends of "7" or "1..200", or nothing.
sub seed_range {
    my ($text) = @_;
    my ( $from, $to ) = $text =~ /\A([0-9]{1,10})(?:[.][.]([0-9]{1,10}))?\z/ or return;
    return ( $to // $from ) >= $from && ( $to // $from ) < 2**31 ? ( 0 + $from, 0 + ( $to // $from ) ) : ();
}

1;

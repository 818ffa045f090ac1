package Baton::Includes;

# What C files include. Only the preprocessor knows, so this asks the compiler in CC.
use strict;
use warnings;
use Baton::Settings qw(setting);
use Baton::Util     qw(slurp spew scratch_dir);
use Exporter        qw(import);
use List::Util      qw(uniq);

our @EXPORT_OK = qw(includes_of with_headers);

# Returns { source => [ header... ] }. A header that is not found is listed as it was spelt. Other
# errors are left for the build to report.
sub _dependencies {
    my ( $folder, $flags, @sources ) = @_;
    return {} if !@sources;
    my $command = 'cd "$0" && ' . setting( CC => 'cc' ) . " -nostdinc $flags -w -M -MG -x c \"\$@\" 2>/dev/null";
    open my $pipe, q{-|}, 'sh', '-c', $command, $folder, @sources or die "sh: $!\n";
    my $rules = do { local $/ = undef; <$pipe> };
    close $pipe;
    return { map { my ( undef, $source, @headers ) = split q{ }; $source => \@headers } split /\n/, $rules =~ s/\\\n//gr };
}

# Returns { path => [ header... ] }: those that each file names itself. It is compiled in a folder
# with no headers, so that the compiler can follow none of them.
sub includes_of {
    my @paths  = @_;
    my $folder = scratch_dir();
    spew( "$folder/$_.c", slurp( $paths[$_] ) ) for 0 .. $#paths;
    my $found = _dependencies( "$folder", '-I.', map { "$_.c" } 0 .. $#paths );
    return { map { $paths[$_] => $found->{"$_.c"} // [] } 0 .. $#paths };
}

# Those files, and all the headers that they reach when they are part of a classic program.
sub with_headers {
    my @paths   = @_;
    my @headers = map { @{$_} } values %{ _dependencies( q{.}, '-I. -Iuser/include', @paths ) };
    for my $header (@headers) {
        1 while $header =~ s{\A[.]/|[^/.]+/[.][.]/}{};
    }
    return uniq sort @paths, @headers;
}

1;

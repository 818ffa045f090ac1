package Baton::Musl;

# The built C library of standard programs, which all trees share.
use strict;
use warnings;
use feature qw(state);
use Baton::Process  qw(run_program);
use Baton::Settings qw(setting);
use Baton::Standard qw(names_standard_header);
use Baton::Util     qw(root);
use Exporter        qw(import);
use Fcntl           qw(LOCK_EX);

our @EXPORT_OK = qw(musl_folder provide_musl);

# Where the built musl is kept, whether or not it is there yet.
sub musl_folder {
    state $folder = ( run_program( [qw(sh tools/build/musl.sh where)], dir => root() ) )[1] =~ s/\n\z//r;
    return $folder;
}

# Builds musl, with our own tree, if a submission may need it: in the sandbox it could not be kept.
# If this fails, only the programs that need it are lost, and their build says why.
sub provide_musl {
    my ($files) = @_;
    my @sources = grep { m{\A(?:user/(?!posix/|tests/posix/).*|labs/.*|[^/]*)[.][ch]\z} } keys %{$files};
    return if -d musl_folder() || !grep { names_standard_header( $files->{$_}{bytes} ) } @sources;

    open my $turn, '<', root() . '/tools/build/musl.sh' or die "tools/build/musl.sh: $!\n";
    flock $turn, LOCK_EX;    # another submission's worker may be at it
    system setting( MAKE => 'make' ), qw(-s --no-print-directory -C), root(), 'musl';
    close $turn;
    return;
}

1;

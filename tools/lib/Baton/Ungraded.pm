package Baton::Ungraded;

# The answers of a step that the host, and not the student's tree, kept from being done.
use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(ungraded too_slow blames_host);

sub ungraded {
    my ( $why, $detail ) = @_;
    return { ungraded => 1, cause => "not graded: $why", detail => $detail };
}

sub too_slow {
    my ( $job, $detail ) = @_;
    return { %{ ungraded( sprintf( 'this host took more than %.0f seconds; see TIMEOUT', $job->{timeout} ), $detail ) }, slow => 1 };
}

# Whether a tool's messages say that the host is at fault.
sub blames_host {
    my ($messages) = @_;
    return scalar $messages =~ /No space left on device|Disk quota exceeded|Killed signal terminated|no working toolchain|packages are missing/;
}

1;

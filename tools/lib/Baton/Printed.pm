package Baton::Printed;

# Judges what a test has printed.
use strict;
use warnings;
use Exporter   qw(import);
use List::Util qw(any);

our @EXPORT_OK = qw(misprinted flood_in);

my $FLOOD_LINES = 50;    # that are alike

# Why what a successful command printed earns nothing, as a cause and a detail; or nothing. The
# expected text may be in any of some versions of it.
sub misprinted {
    my ( $job, @versions ) = @_;
    my ($rejected) = grep { my $text = $_; any { index( $_, $text ) >= 0 } @versions } @{ $job->{reject} // [] };
    return ( 'it printed what it must not', 'Must not print: ' . $rejected =~ s/\n/\\n/gr . "\n" ) if defined $rejected;
    return if any { index( $_, $job->{expect} // q{} ) >= 0 } @versions;
    return ( 'it never reported a pass', 'Expected: ' . $job->{expect} =~ s/\n/\\n/gr . "\n" );
}

# If many lines differ only in their numbers: a warning, and the log without most of them.
sub flood_in {
    my ($log) = @_;
    my @lines = split /^/, $log;
    my ( %count, %shown );
    my @shapes = map { s/\b(?:0x)?[[:xdigit:]]*\d[[:xdigit:]]*/0/gr } @lines;
    $count{$_}++ for grep { /\S/ && !/\A(?:  |pid 0 [(])/ } @shapes;    # not the kernel's own reports
    my @floods = grep { ( $count{ $shapes[$_] } // 0 ) >= $FLOOD_LINES } 0 .. $#lines or return;
    my $warning = sprintf qq{%d lines were like "%.80s". If they are debug prints, take them out: printing uses\n}
        . "up the test's time and upsets its timing, and a test is stopped at 1 MiB of output.\n",
        scalar @floods, $lines[ $floods[0] ] =~ s/\s+\z//r;
    $lines[$_] = q{} for grep { $shown{ $shapes[$_] }++ } @floods;
    return ( $warning, join q{}, @lines );
}

1;

package Baton::Results;

# A grading's results, as files. Each result has a name, score, points, seconds, cause and output.
# A grade has a status, its reason, and results.
use strict;
use warnings;
use Baton::Text qw(readable xml_text csv_cell csv_name);
use Baton::Util qw(spew_whole);
use Exporter    qw(import);
use JSON::PP;
use List::Util qw(sum0);

our @EXPORT_OK = qw(total write_results write_csv);

sub total {
    my ( $field, @results ) = @_;
    return 0 + sprintf '%.3f', sum0 map { $_->{$field} } @results;
}

sub _json_test {
    my ($result) = @_;
    return {
        ( map { $_ => readable( $result->{$_} ) } qw(name output) ),
        score     => 0 + $result->{score},
        max_score => 0 + $result->{points},
        status    => $result->{cause} ? 'failed' : 'passed',
        $result->{visibility} ? ( visibility => $result->{visibility} ) : (),
    };
}

sub _junit_test {
    my ($result) = @_;
    my $failure = sprintf '<failure message="%s">%s</failure>',
        map { xml_text( $result->{$_} // q{} ) } qw(cause output);
    return sprintf qq{  <testcase classname="baton" name="%s" time="%.2f">%s</testcase>\n},
        xml_text( $result->{name} ), $result->{seconds}, $result->{cause} ? $failure : q{};
}

# Gradescope shows the output at the top above all the tests.
sub write_results {
    my ( $folder, $grade ) = @_;
    my @results = @{ $grade->{results} };
    my %json    = ( score => total( score => @results ), tests => [ map { _json_test($_) } @results ] );
    $json{output} = readable("$grade->{status}: $grade->{reason}") if length $grade->{reason};
    spew_whole( "$folder/results.json", JSON::PP->new->ascii->canonical->indent->space_after->encode( \%json ) );
    spew_whole(
        "$folder/junit.xml",
        sprintf qq{<?xml version="1.0" encoding="UTF-8"?>\n}
            . qq{<testsuite name="baton" tests="%d" failures="%d" errors="0" time="%.2f">\n%s</testsuite>\n},
        scalar @results, scalar( grep { $_->{cause} } @results ), total( seconds => @results ),
        join q{}, map { _junit_test($_) } @results
    );
    return;
}

sub _csv_row {
    my ($entry) = @_;
    my ( $status, $reason, $results ) = @{ $entry->{grade} }{qw(status reason results)};
    return [
        csv_name( $entry->{name} ),
        ( map { total( $_, @{$results} ) } qw(score points) ), ( map { $_->{score} } @{$results} ),
        $status, csv_cell( $reason =~ s/\s+/ /agr ), map { csv_name( $entry->{$_} // q{} ) } qw(student id late),
    ];
}

# A row for each entry of a Baton::Roster, with its grade.
sub write_csv {
    my ( $path, $tests, @roster ) = @_;
    my @heads = ( qw(submission total max), ( map { csv_cell( $_->{name} ) } @{$tests} ), qw(status reason student id late) );
    return spew_whole( $path, join q{}, map { join( q{,}, @{$_} ) . "\r\n" } \@heads, map { _csv_row($_) } @roster );
}

1;

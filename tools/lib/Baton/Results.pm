package Baton::Results;

# A grading's results, as files. Each result has a name, score, points, seconds, cause and output.
use strict;
use warnings;
use Baton::Text qw(json_string xml_text csv_cell);
use Baton::Util qw(spew);
use Exporter    qw(import);
use List::Util  qw(sum0);

our @EXPORT_OK = qw(total write_results write_csv);

sub total {
    my ( $field, @results ) = @_;
    return 0 + sprintf '%.3f', sum0 map { $_->{$field} } @results;
}

sub _json_test {
    my ($result) = @_;
    return sprintf '{"name": %s, "score": %s, "max_score": %s, "status": "%s", "output": %s%s}',
        json_string( $result->{name} ), @{$result}{qw(score points)},
        $result->{cause} ? 'failed' : 'passed', json_string( $result->{output} ),
        $result->{visibility} ? qq{, "visibility": "$result->{visibility}"} : q{};
}

sub _junit_test {
    my ($result) = @_;
    my $failure = sprintf '<failure message="%s">%s</failure>',
        map { xml_text( $result->{$_} // q{} ) } qw(cause output);
    return sprintf qq{  <testcase classname="baton" name="%s" time="%.2f">%s</testcase>\n},
        xml_text( $result->{name} ), $result->{seconds}, $result->{cause} ? $failure : q{};
}

sub write_results {
    my ( $folder, @results ) = @_;
    spew( "$folder/results.json", sprintf qq({"score": %s, "tests": [\n%s\n]}\n),
        total( score => @results ), join ",\n", map { _json_test($_) } @results );
    spew(
        "$folder/junit.xml",
        sprintf qq{<?xml version="1.0" encoding="UTF-8"?>\n}
            . qq{<testsuite name="baton" tests="%d" failures="%d" time="%.2f">\n%s</testsuite>\n},
        scalar @results, scalar( grep { $_->{cause} } @results ), total( seconds => @results ),
        join q{}, map { _junit_test($_) } @results
    );
    return;
}

# A row for each submission, from { its name => its results }.
sub write_csv {
    my ( $path, $tests, $results_of ) = @_;
    my @rows = [ qw(submission total max), map { $_->{name} } @{$tests} ];
    for my $name ( sort keys %{$results_of} ) {
        my @results = @{ $results_of->{$name} };
        push @rows,
            [ $name, ( map { total( $_, @results ) } qw(score points) ), map { $_->{score} } @results ];
    }
    return spew( $path, join q{}, map { join( q{,}, map { csv_cell($_) } @{$_} ) . "\r\n" } @rows );
}

1;

package Baton::Results;

# A grading's results, as files. Each result has a name, score, points, seconds, cause and output.
# Its score is undef if it was not graded. A grade has a status, its reason, notes and results.
use strict;
use warnings;
use Baton::Text qw(readable xml_text csv_cell csv_name);
use Baton::Util qw(spew_whole);
use Exporter    qw(import);
use File::Path  qw(make_path);
use JSON::PP;
use List::Util qw(all any max sum0);

our @EXPORT_OK = qw(total has_mark mark_of final_mark final_max remarks_of for_student write_results class_csv);

sub total {
    my ( $field, @results ) = @_;
    return 0 + sprintf '%.3f', sum0 map { $_->{$field} // 0 } @results;
}

sub has_mark {
    my ($grade) = @_;
    return all { defined $_->{score} } @{ $grade->{results} };
}

# Empty if there is none.
sub mark_of {
    my ($grade) = @_;
    return has_mark($grade) ? total( score => @{ $grade->{results} } ) : q{};
}

# These take an entry of a roster, and count what Baton::HandMarks has given it. No mark is below zero.
sub final_mark {
    my ($entry) = @_;
    my ( $mark, $hand ) = ( mark_of( $entry->{grade} ), $entry->{hand} // {} );
    return q{} if !length $mark && !defined $hand->{override};
    return max( 0, 0 + sprintf '%.3f', $hand->{override} // $mark + ( $hand->{points} // 0 ) );
}

sub final_max {
    my ($entry) = @_;
    return total( points => @{ $entry->{grade}{results} }, { points => $entry->{hand} && $entry->{hand}{out_of} } );
}

sub remarks_of {
    my ($grade) = @_;
    return grep { length } $grade->{reason}, @{ $grade->{notes} };
}

# A grade as its student may see it. What a secret test printed, why it failed and how long it took
# would each tell what it does.
sub for_student {
    my ($grade) = @_;
    my %failed  = ( cause => 'this test is hidden', output => "This test is hidden, and so is its output.\n" );
    my @results = map { $_->{secret} ? { %{$_}, seconds => 0, $_->{cause} ? %failed : () } : $_ } @{ $grade->{results} };
    return { %{$grade}, results => \@results, reason => ( $grade->{reason} // q{} ) =~ s/\Aa hidden test.*//sr };
}

sub _json_test {
    my ($result) = @_;
    return {
        name      => readable( $result->{name} ),
        output    => readable( $result->{output} ),
        max_score => 0 + $result->{points},
        defined $result->{score} ? ( score => 0 + $result->{score}, status => $result->{cause} ? 'failed' : 'passed' ) : (),
        $result->{visibility} ? ( visibility => $result->{visibility} ) : (),
    };
}

sub _junit_test {
    my ($result) = @_;
    my $kind     = defined $result->{score} ? 'failure' : 'error';
    my $failure  = sprintf "<$kind message=\"%s\">%s</$kind>", map { xml_text( $_ // q{} ) } @{$result}{qw(cause output)};
    return sprintf qq{  <testcase classname="baton" name="%s" time="%.2f">%s</testcase>\n},
        xml_text( $result->{name} ), $result->{seconds}, $result->{cause} ? $failure : q{};
}

# Gradescope shows the output at the top above all the tests. It insists on a score, mark or no mark.
sub write_results {
    my ( $folder, $whole ) = @_;
    my $grade    = for_student($whole);
    my @results  = @{ $grade->{results} };
    my $ungraded = grep { !defined $_->{score} } @results;
    my $output   = join "\n", $ungraded ? "NOT GRADED: $ungraded of ${\ scalar @results } tests have no result, so the score is not a mark." : (),
        length $grade->{reason} ? "$grade->{status}: $grade->{reason}" : (), @{ $grade->{notes} };
    my %json = (
        score             => total( score => @results ),
        stdout_visibility => 'hidden',
        extra_data        => { graded => $ungraded ? JSON::PP::false : JSON::PP::true },
        tests             => [ map { _json_test($_) } @results ],
        length $output ? ( output => readable($output) ) : (),
    );
    make_path($folder);
    spew_whole( "$folder/results.json", JSON::PP->new->ascii->canonical->indent->space_after->encode( \%json ) );
    spew_whole(
        "$folder/junit.xml",
        sprintf qq{<?xml version="1.0" encoding="UTF-8"?>\n}
            . qq{<testsuite name="baton" tests="%d" failures="%d" errors="%d" time="%.2f">\n%s%s</testsuite>\n},
        scalar @results, grep( { $_->{cause} } @results ) - $ungraded, $ungraded, total( seconds => @results ),
        join( q{}, map { _junit_test($_) } @results ), length $output ? '  <system-out>' . xml_text($output) . "</system-out>\n" : q{}
    );
    return;
}

sub _csv_row {
    my ($entry) = @_;
    my ( $grade, $results, $hand ) = ( $entry->{grade}, $entry->{grade}{results}, $entry->{hand} );
    return [
        csv_name( $entry->{name} ), final_mark($entry), final_max($entry), ( map { $_->{score} // q{} } @{$results} ),
        $grade->{status}, csv_cell( join( '; ', remarks_of($grade) ) =~ s/\s+/ /agr ),
        ( map { csv_name( $entry->{$_} // q{} ) } qw(student id late) ),
        $hand ? ( mark_of($grade), ( map { $_ // q{} } @{$hand}{qw(points override)} ), csv_cell( join( '; ', @{ $hand->{comments} } ) =~ s/\s+/ /agr ) ) : (),
    ];
}

# A row for each entry of a Baton::Roster, with its grade.
sub class_csv {
    my ( $tests, @roster ) = @_;
    my @heads = ( qw(submission total max), ( map { csv_cell( $_->{name} ) } @{$tests} ), qw(status reason student id late) );
    push @heads, qw(by_tests by_hand override comment) if any { $_->{hand} } @roster;
    return join q{}, map { join( q{,}, @{$_} ) . "\r\n" } \@heads, map { _csv_row($_) } @roster;
}

1;

package Baton::ClassPage;

# The pages about a whole class: its table of scores, and its most similar submissions.
use strict;
use warnings;
use Baton::Html    qw(page element link_to url_of numbered_line);
use Baton::Results qw(final_mark final_max remarks_of);
use Exporter       qw(import);

our @EXPORT_OK = qw(class_page similar_page);

my %KINDS = ( identical => 'the very same text', long => 'a long match', short => 'a short match, which may be chance' );

sub _review_of { my ($entry) = @_; return "review/$entry->{name}/index.html" }

sub _hand_cells {
    my ($hand) = @_;
    return $hand ? map { element( td => $_ // q{} ) } @{$hand}{qw(points override)} : ();
}

sub _row {
    my ( $base,   $entry )   = @_;
    my ( $status, $results ) = @{ $entry->{grade} }{qw(status results)};
    my $review = $base . _review_of($entry);
    my @scores = map {
        my ( $score, $cause ) = @{ $results->[$_] }{qw(score cause)};
        $cause
            ? sprintf '<td class="%s">%s', defined $score ? 'fail' : 'unmarked',
            element( a => $score // q{?}, href => url_of($review) . "#test-$_", title => $cause )
            : qq{<td class="pass">$score}
    } 0 .. $#{$results};
    return '<tr><th>', link_to( $review, $entry->{name} ), ( map { element( td => $entry->{$_} // q{}, class => 'text' ) } qw(student id late) ),
        element( td => $status, class => $status eq 'graded' ? 'text' : 'text unmarked', title => join '; ', remarks_of( $entry->{grade} ) ),
        element( td => final_mark($entry) ), _hand_cells( $entry->{hand} ), @scores, "\n";
}

# Takes the class's name; the way from the page to its folder of marks; what to say of similarity; the
# tests and the roster.
sub class_page {
    my ( $name, $base, $similarity, $tests, @roster ) = @_;
    my @passed = map { my $test = $_; scalar grep { !$_->{grade}{results}[$test]{cause} } @roster } 0 .. $#{$tests};
    my @heads  = ( qw(submission student id late status), 'of ' . final_max( $roster[0] ), $roster[0]{hand} ? ( 'by hand', 'override' ) : () );
    return page(
        "$name: class results",
        '<p>A name leads to that student\'s work. Similarity: ', link_to( "${base}similar.html", $similarity ), ".</p>\n",
        '<table><thead><tr>', ( map { "<th>$_" } @heads ), ( map { '<th>' . element( span => $_->{name} ) } @{$tests} ), "\n<tbody>\n",
        ( map { _row( $base, $_ ) } @roster ),
        '<tfoot><tr><th colspan="', scalar @heads, '">passed, of ', scalar @roster, ( map { "<td>$_" } @passed ), "\n</table>\n"
    );
}

sub _side {
    my ( $entry, $alike ) = @_;
    my %is_alike = map { $_ => 1 } @{$alike};
    my ( $code, $last_path, @lines ) = ( $entry->{grade}{work}{code}, q{} );
    for my $index ( 0 .. $#{$code} ) {
        my ( $path, $number ) = $code->[$index][0] =~ /\A(.*):(\d+)\z/s;
        push @lines, numbered_line( q{}, $last_path = $path, 'hunk' ) if $path ne $last_path;
        push @lines, numbered_line( $number, $code->[$index][1], $is_alike{$index} && 'alike' );
    }
    return '<div><h3>', link_to( _review_of($entry), $entry->{name} ), '</h3><pre>', @lines, '</pre></div>';
}

# Takes the class's name, what to say of similarity, the pairs as from Baton::Similarity, and the roster.
sub similar_page {
    my ( $name, $similarity, $pairs, @roster ) = @_;
    my ( @list, @sides );
    for my $pair ( @{$pairs} ) {
        my @two   = @roster[ @{ $pair->{who} } ];
        my $title = sprintf '%s and %s: %s, %.0f%% of the first', ( map { $_->{name} } @two ), $KINDS{ $pair->{kind} }, 100 * $pair->{share};
        my $id    = 'pair-' . ( @list + 1 );
        push @list, '<li>' . element( a => $title, href => "#$id" );
        push @sides, element( h2 => $title, id => $id ), '<div class="sides">', ( map { _side( $two[$_], $pair->{lines}[$_] ) } 0, 1 ), "</div>\n";
    }
    return page(
        "$name: similar submissions", '<nav>', link_to( 'class.html', 'the class' ), '</nav>',
        element( p => ucfirst "$similarity. Only the code that each student added is compared, without regard to names, comments or layout. "
            . 'What the handout has, or many students have, does not count. This is a reason to look, and changes no mark.' ),
        '<ol>', @list, "</ol>\n", @sides
    );
}

1;

package Baton::ClassPage;

# A class's results as one page: a table of scores, in which each failure links to its cause. It has
# no script, and forbids any, since students wrote much of its text.
use strict;
use warnings;
use Baton::Results qw(total mark_of remarks_of);
use Baton::Text    qw(xml_text);
use Exporter       qw(import);

our @EXPORT_OK = qw(class_page);

my $HEAD = <<'HTML';
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Baton: class results</title>
<style>
body { font: 14px system-ui, sans-serif; margin: 1.5em; color: #222; background: #fff }
table { border-collapse: collapse }
th, td { border: 1px solid #ccc; padding: .25em .6em; text-align: right; white-space: nowrap }
th:first-child, .text { text-align: left }
thead th { position: sticky; top: 0; background: #eee; vertical-align: bottom }
thead span { writing-mode: vertical-rl }
.pass { background: #e2f4e2 }
.fail { background: #fadcdc }
.unmarked { background: #fff0b8 }
td a { display: block }
section { margin: .6em 0; padding: .2em .8em; border-left: 4px solid #d66 }
section:target { background: #fff8dc }
h3 { font-size: 1em; margin: .3em 0 }
pre { white-space: pre-wrap; overflow-wrap: anywhere; margin: .4em 0 }
code { user-select: all; background: #eee }
</style>
<h1>Class results</h1>
HTML

# Tests that failed in just the same way, as after a build error, share one section.
sub _failures {
    my ( $number, $results ) = @_;
    my ( @groups, %group_of );
    for my $result ( grep { $_->{cause} } @{$results} ) {
        my $group = $group_of{ $result->{output} } //= { id => "s$number-" . @groups, result => $result };
        push @groups, $group if !$group->{names};
        push @{ $group->{names} }, $result->{name};
    }
    return ( \%group_of, @groups );
}

sub _section {
    my ($group) = @_;
    my $result = $group->{result};
    my $detail = $result->{output} =~ s/\A.*\n//r;
    return join q{}, qq{<section id="$group->{id}"><h3>},
        xml_text( join( ', ', @{ $group->{names} } ) . ": $result->{cause}" ), '</h3>',
        $result->{repeat} ? ( '<code>', xml_text( $result->{repeat} ), '</code>' ) : (),
        length $detail ? ( '<details open><summary>output</summary><pre>', xml_text($detail), '</pre></details>' ) : (),
        "</section>\n";
}

# Returns a submission's row of the table, and its part of what follows.
sub _submission {
    my ( $number, $entry ) = @_;
    my ( $status, $results ) = @{ $entry->{grade} }{qw(status results)};
    my $reason = join '; ', remarks_of( $entry->{grade} );
    my ( $group_of, @groups ) = _failures( $number, $results );
    my @cells = map {
        $_->{cause}
            ? sprintf '<td class="%s"><a href="#%s" title="%s">%s</a>', defined $_->{score} ? 'fail' : 'unmarked',
            $group_of->{ $_->{output} }{id}, xml_text( $_->{cause} ), $_->{score} // q{?}
            : qq{<td class="pass">$_->{score}}
    } @{$results};
    my $name = xml_text( $entry->{name} );
    my $row  = join q{}, "<tr><th>$name", ( map { '<td class="text">' . xml_text( $entry->{$_} // q{} ) } qw(student id late) ),
        sprintf( '<td class="text%s" title="%s">%s', $status eq 'graded' ? q{} : ' unmarked', xml_text($reason), $status ),
        '<td>', mark_of( $entry->{grade} ), @cells, "\n";
    return ( $row, @groups || length $reason ? join q{}, "<h2>$name</h2><p>", xml_text($reason), "</p>\n", map { _section($_) } @groups : q{} );
}

sub class_page {
    my ( $tests, @roster ) = @_;
    my @parts  = map { [ _submission( $_, $roster[$_] ) ] } 0 .. $#roster;
    my @passed = map { my $test = $_; scalar grep { !$_->{grade}{results}[$test]{cause} } @roster } 0 .. $#{$tests};
    return join q{}, $HEAD,
        '<table><thead><tr><th>submission<th>student<th>id<th>late<th>status<th>of ', total( points => @{$tests} ),
        ( map { '<th><span>' . xml_text( $_->{name} ) . '</span>' } @{$tests} ), "\n<tbody>\n",
        ( map { $_->[0] } @parts ),
        '<tfoot><tr><th colspan="6">passed, of ', scalar @roster, ( map { "<td>$_" } @passed ), "\n</table>\n",
        ( map { $_->[1] } @parts ), "</html>\n";
}

1;

package Baton::StudentPage;

# One student's page, for whoever marks it: their answers, failures, changes and other files. It has
# the hidden tests' output and the key, so it is not for the student.
use strict;
use warnings;
use Baton::Feedback qw(mark_lines failures_of);
use Baton::Html     qw(page element link_to numbered_line);
use Baton::Results  qw(remarks_of);
use Baton::Work     qw(diff_lines);
use Exporter        qw(import);

our @EXPORT_OK = qw(student_page);

my %CLASS_OF = ( q{+} => 'added', q{-} => 'removed', q{@} => 'hunk' );

sub _folded {
    my ( $summary, $is_open, @parts ) = @_;
    return '<details', $is_open ? ' open' : (), '>', element( summary => $summary ), @parts, "</details>\n";
}

sub _file {
    my ($file) = @_;
    return '<p>', link_to( $file->{saved}, $file->{path} ), "</p>\n" if $file->{saved};
    return element( p => "$file->{path} is not text; it has $file->{size} bytes" ) if !defined $file->{diff};

    # Answers are read as prose, with the student's lines picked out.
    my $is_prose = $file->{role} eq 'answers';
    my @lines    = map { numbered_line( $_->[1], $is_prose ? $_->[2] : "$_->[0]$_->[2]", $CLASS_OF{ $_->[0] } ) }
        grep { !$is_prose || length $_->[1] } diff_lines( $file->{diff} );
    return _folded( $file->{path}, $file->{role} ne 'elsewhere', '<pre>', @lines, '</pre>', $file->{is_cut} ? '<p>The rest is too long to show.</p>' : () );
}

sub _failure {
    my ( $results, $repeat, @indexes ) = @_;
    my $result = $results->[ $indexes[0] ];

    # The line that the student is given would run the instructor's tree here.
    my $detail = $result->{output} =~ s/\A.*\n//r =~ s/^To (?:repeat it|run it again)[^:\n]*: /In the student's own tree: /mr;
    return qq{<section id="test-$indexes[0]">}, ( map { qq{<a id="test-$_"></a>} } @indexes[ 1 .. $#indexes ] ),
        element( h3 => join( ', ', map { $_->{name} } @{$results}[@indexes] ) . ": $result->{cause}" ),
        $repeat ? element( code => $repeat->( $result->{name} ) ) : (),
        length $detail ? _folded( 'output', 1, element( pre => $detail ) ) : (), "</section>\n";
}

sub _part {
    my ( $title, @parts ) = @_;
    return @parts ? ( element( h2 => $title ), "\n", @parts ) : ();
}

# Takes an entry of the roster. Options: previous and next, others; repeat, a function from a test's
# name to the command that runs it on this tree; has_questions; key, its text.
sub student_page {
    my ( $entry, %option ) = @_;
    my $grade = $entry->{grade};
    my $work  = $grade->{work} // {};
    my %files = map { $_ => [] } qw(answers code other elsewhere);
    push @{ $files{ $_->{role} } }, _file($_) for @{ $work->{files} // [] };
    push @{ $files{answers} }, '<p class="unmarked">No answers were written.</p>' if $option{has_questions} && !@{ $files{answers} };
    push @{ $files{answers} }, _folded( 'the key', 0, element( pre => $option{key} ) ) if defined $option{key};
    push @{ $files{code} },    element( p => "Removed: @{ $work->{removed} }" )        if @{ $work->{removed} // [] };
    push @{ $files{other} },   element( p => "$work->{unshown} more files are not shown." ) if $work->{unshown};
    return page(
        $entry->{name}, '<nav>', link_to( '../../class.html', 'the class' ),
        ( map { $option{$_} ? link_to( "../$option{$_}{name}/index.html", $_ ) : () } qw(previous next) ),
        $option{repeat} ? link_to( 'tree.tar.gz', 'their tree' ) : (), "</nav>\n",
        element( pre => join "\n", mark_lines($entry), ( $entry->{late} // q{} ) eq 'yes' ? 'It was late.' : (), remarks_of($grade) ),
        _part( 'Answers',  @{ $files{answers} } ),
        _part( 'Failures', map { _failure( $grade->{results}, $option{repeat}, @{$_} ) } failures_of( @{ $grade->{results} } ) ),
        _part( 'Changes against the handout', @{ $files{code} } ),
        _part( 'Other files',                 @{ $files{other} } ),
        _part( 'Files of other labs',         @{ $files{elsewhere} } ),
    );
}

1;

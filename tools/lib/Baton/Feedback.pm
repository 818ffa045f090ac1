package Baton::Feedback;

# What a student is told, as plain text. Of hidden tests it has only the sum of their points.
use strict;
use warnings;
use Baton::Results qw(total has_mark final_mark final_max remarks_of for_student);
use Baton::Text    qw(readable);
use Encode         qw(encode);
use Exporter       qw(import);

our @EXPORT_OK = qw(mark_lines failures_of feedback_text);

sub _earned {
    my @results = @_;
    return has_mark( { results => \@results } ) ? total( score => @results ) . ' of ' . total( points => @results ) : 'not graded';
}

# An entry's total, how it came about, and the comments on it.
sub mark_lines {
    my ($entry) = @_;
    my ( $mark, $hand ) = ( final_mark($entry), $entry->{hand} );
    my $total = length $mark ? "Total: $mark of " . final_max($entry) : 'There is no mark yet.';
    return $total if !$hand;
    my $is_awaited = $hand->{out_of} && !defined $hand->{override};
    return $total . ( defined $hand->{override} ? ', set by hand' : q{} ), '  tests: ' . _earned( @{ $entry->{grade}{results} } ),
        defined $hand->{points} || $is_awaited ? '  by hand: ' . ( $hand->{points} // 'none yet' ) . ( $hand->{out_of} ? ", of $hand->{out_of}" : q{} ) : (),
        map { "Comment: $_" } @{ $hand->{comments} };
}

# The indexes of the results that failed. Those that failed in just the same way, as after a build
# error, are in one list.
sub failures_of {
    my @results = @_;
    my ( @groups, %group_of );
    for my $index ( grep { $results[$_]{cause} } 0 .. $#results ) {
        my $group = $group_of{ $results[$index]{output} } //= [];
        push @groups, $group if !@{$group};
        push @{$group}, $index;
    }
    return @groups;
}

sub _is_hidden {
    my ($result) = @_;
    return $result->{secret} || ( $result->{visibility} // q{} ) eq 'hidden';
}

sub feedback_text {
    my ( $lab, $entry ) = @_;
    my $grade  = for_student( $entry->{grade} );
    my @open   = grep { !_is_hidden($_) } @{ $grade->{results} };
    my @hidden = grep { _is_hidden($_) } @{ $grade->{results} };
    my @lines  = (
        "$lab: $entry->{name}", q{}, mark_lines($entry), remarks_of($grade), q{},
        ( map { sprintf '%-40s %s', $_->{name}, _earned($_) } @open ),
        @hidden ? sprintf( '%-40s %s', 'hidden tests', _earned(@hidden) ) : (),
        map { ( q{}, '---- ' . join( ', ', map { $_->{name} } @open[ @{$_} ] ), $open[ $_->[0] ]{output} =~ s/\n\z//r ) } failures_of(@open)
    );
    return encode( 'UTF-8', readable( join q{}, map { "$_\n" } @lines ) );
}

1;

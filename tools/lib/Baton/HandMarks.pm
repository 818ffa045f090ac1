package Baton::HandMarks;

# The points, overrides and comments that people give. Their file is written once, empty, and from
# then on is only read.
use strict;
use warnings;
use Baton::Sheet    qw(can_read_sheets read_sheet plain_cell column_of number_in);
use Baton::Students qw(student_key);
use Baton::Text     qw(as_utf8 csv_name);
use Baton::Util     qw(spew_whole);
use Exporter        qw(import);
use List::Util      qw(all any first sum0);

our @EXPORT_OK = qw(start_hand_marks read_hand_marks give_hand_marks);

my @NEEDED = qw(submission points override comment);
my $OUT_OF = 'Points possible';    # the row that says what the points by hand are out of
my $BONUS  = 'Bonus possible';     # and the row that says how far above that they may go

sub start_hand_marks {
    my ( $path, @roster ) = @_;
    return if -e $path || !can_read_sheets();
    my @whose = map { csv_name( $_->{name} ) . q{,} . csv_name( $_->{student} // q{} ) } @roster;
    return spew_whole( $path, join q{}, "submission,student,points,override,comment\r\n$OUT_OF,,0,,\r\n$BONUS,,0,,\r\n", map { "$_,,,\r\n" } @whose );
}

# Returns the rows that give something, each as { where, submission, points, override, comment }.
sub read_hand_marks {
    my ($path) = @_;
    return [] if !-e $path;
    my $sheet = read_sheet( $path, sub { my ($cells) = @_; all { defined column_of( $cells, $_ ) } @NEEDED } )
        // die "$path must be CSV, with the headings: @NEEDED\n";
    my @heads = @{ $sheet->{head}{cells} };
    my @marks;
    for my $row ( @{ $sheet->{rows} } ) {
        my %mark = map { $_ => as_utf8( plain_cell( $row->{cells}[ column_of( \@heads, $_ ) ] ) ) =~ s/\r\n/\n/gr } @NEEDED;
        $mark{where} = "$path, row $row->{number}";
        die "$mark{where} has more cells than there are headings; put a comment that has a comma in double quotes\n"
            if any { length plain_cell($_) } @{ $row->{cells} }[ @heads .. $#{ $row->{cells} } ];
        next if !any { length } @mark{qw(points override comment)};
        for my $name (qw(points override)) {
            my $cell = delete $mark{$name};
            $mark{$name} = number_in($cell) // die "$mark{where}: $name must be a number such as 2.5 or -1, not \"$cell\"\n" if length $cell;
        }
        push @marks, \%mark;
    }
    return \@marks;
}

# A student who hands in again may get a new file name.
sub _owner {
    my ( $name, @roster ) = @_;
    my $key = student_key($name) // q{/};
    return ( first { $_->{name} eq $name } @roster ) // first { ( $_->{key} // q{} ) eq $key } @roster;
}

sub _points_in_row {
    my ( $name, $marks ) = @_;
    return sum0 map { $_->{points} // 0 } grep { lc $_->{submission} eq lc $name } @{$marks};
}

# Too much is more often a slip, such as 45 for 4.5, than a gift. Takes an entry, its rows, the most
# that it may have as { points, override }, and the bonus.
sub _refuse_excess {
    my ( $entry, $rows, $most, $bonus ) = @_;
    my %wording = ( points => '%s points by hand', override => 'an override of %s' );
    for my $name ( sort keys %wording ) {
        my $given = $entry->{hand}{$name} // next;
        next if sprintf( '%.3f', $given - $most->{$name} - $bonus ) <= 0;
        die join( '; ', map { $_->{where} } grep { defined $_->{$name} } @{$rows} ), ": $entry->{name} has ", sprintf( $wording{$name}, $given ),
            ", of $most->{$name} possible", $bonus ? " and a bonus of $bonus" : (), ".\n",
            "Mend that, or raise the points in the row \"$OUT_OF\" or, for extra credit, in a row \"$BONUS\"\n";
    }
    return;
}

# Takes the rows, the points of the whole rubric, and the roster.
# Gives each entry of the roster its hand: { out_of, points, override, comments }, unless there are no
# marks at all. Returns a warning for each row that is nobody's, and one if marking is not finished.
sub give_hand_marks {
    my ( $marks, $by_tests, @roster ) = @_;
    my @given = grep { $_->{submission} !~ /\A(?:$OUT_OF|$BONUS)\z/i } @{$marks};
    my ( $out_of, $bonus ) = map { _points_in_row( $_, $marks ) } $OUT_OF, $BONUS;
    return if !@given && !$out_of;
    $_->{hand} = { out_of => $out_of, comments => [] } for @roster;
    my ( @warnings, %rows_of );
    for my $mark (@given) {
        my $owner = _owner( $mark->{submission}, @roster );
        push @warnings, "$mark->{where} does not count: there is no submission \"$mark->{submission}\"" if !$owner;
        my $hand = $owner ? $owner->{hand} : next;
        die "$mark->{where}: $owner->{name} already has an override\n" if defined $hand->{override} && defined $mark->{override};
        $hand->{override} //= $mark->{override};
        $hand->{points} += $mark->{points} if defined $mark->{points};
        push @{ $hand->{comments} }, $mark->{comment} if length $mark->{comment};
        push @{ $rows_of{$owner} }, $mark;
    }
    _refuse_excess( $_, $rows_of{$_}, { points => $out_of, override => $by_tests + $out_of }, $bonus ) for @roster;
    my $waiting = grep { !defined( $_->{hand}{points} // $_->{hand}{override} ) } @roster;
    return @warnings, $out_of && $waiting ? "no points by hand yet, and so 0 of $out_of, for $waiting of the submissions" : ();
}

1;

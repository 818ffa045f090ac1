package Baton::HandMarks;

# The points, overrides and comments that people give. Their file is written once, empty, and from
# then on is only read.
use strict;
use warnings;
use Baton::Sheet    qw(can_read_sheets read_sheet plain_cell column_of number_in);
use Baton::Students qw(student_key);
use Baton::Text     qw(csv_name);
use Baton::Util     qw(spew_whole);
use Encode          qw(decode encode);
use Exporter        qw(import);
use List::Util      qw(all any first sum0);

our @EXPORT_OK = qw(start_hand_marks read_hand_marks give_hand_marks);

my @NEEDED = qw(submission points override comment);
my $OUT_OF = 'Points possible';    # the row that says what the points by hand are out of

sub start_hand_marks {
    my ( $path, @roster ) = @_;
    return if -e $path || !can_read_sheets();
    my @whose = map { csv_name( $_->{name} ) . q{,} . csv_name( $_->{student} // q{} ) } @roster;
    return spew_whole( $path, join q{}, "submission,student,points,override,comment\r\n$OUT_OF,,0,,\r\n", map { "$_,,,\r\n" } @whose );
}

# Excel's plain "CSV" is in Windows-1252.
sub _text {
    my ($cell) = @_;
    return encode( 'UTF-8', decode( 'UTF-8', $cell, sub { decode( 'cp1252', pack 'C*', @_ ) } ) ) =~ s/\r\n/\n/gr;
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
        my %mark = map { $_ => _text( plain_cell( $row->{cells}[ column_of( \@heads, $_ ) ] ) ) } @NEEDED;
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

# Gives each entry of the roster its hand: { out_of, points, override, comments }, unless there are no
# marks at all. Returns a warning for each row that is nobody's, and one if marking is not finished.
sub give_hand_marks {
    my ( $marks, @roster ) = @_;
    my @given  = grep { lc $_->{submission} ne lc $OUT_OF } @{$marks};
    my $out_of = sum0 map { $_->{points} // 0 } grep { lc $_->{submission} eq lc $OUT_OF } @{$marks};
    return if !@given && !$out_of;
    $_->{hand} = { out_of => $out_of, comments => [] } for @roster;
    my @warnings;
    for my $mark (@given) {
        my $owner = _owner( $mark->{submission}, @roster );
        push @warnings, "$mark->{where} does not count: there is no submission \"$mark->{submission}\"" if !$owner;
        my $hand = $owner ? $owner->{hand} : next;
        die "$mark->{where}: $owner->{name} already has an override\n" if defined $hand->{override} && defined $mark->{override};
        $hand->{override} //= $mark->{override};
        $hand->{points} += $mark->{points} if defined $mark->{points};
        push @{ $hand->{comments} }, $mark->{comment} if length $mark->{comment};
    }
    my $waiting = grep { !defined( $_->{hand}{points} // $_->{hand}{override} ) } @roster;
    return @warnings, $out_of && $waiting ? "no points by hand yet, and so 0 of $out_of, for $waiting of the submissions" : ();
}

1;

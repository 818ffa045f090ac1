#!/usr/bin/env perl
# Canvas's and Moodle's files come back with one column filled in, and otherwise as they were.
use strict;
use warnings;
use Baton::Gradebook;
use Baton::Students qw(by_student);
use Baton::Test;
use Encode qw(encode decode);
use Test::More;

# Takes { file name => its score of 8, or undef }.
sub roster {
    my (%score) = @_;
    return map { +{ %{$_}, grade => { results => [ { points => 8, score => $score{ $_->{name} } } ] } } } by_student( map { $_ => undef } keys %score );
}

# Returns the new file and what was said, or else the complaint.
sub filled {
    my ( $bytes, $roster, $column ) = @_;
    my ( $file, @said ) = eval { Baton::Gradebook->new( spew( scratch('export.csv'), $bytes ), 'cow', $column )->filled( @{$roster} ) } or return $@;
    return wantarray ? ( $file, join "\n", @said ) : $file;
}

# Each <old|new> is a cell that is to change.
sub before { my ($text) = @_; return $text =~ s/<(.*?)[|].*?>/$1/gr }
sub after  { my ($text) = @_; return $text =~ s/<.*?[|](.*?)>/$1/gr }

my $canvas = <<"CSV";
Student,ID,SIS User ID,SIS Login ID,Section,Scow race (70),Lab 4: COW (71),Labs Current Score,Current Score (2026)
,,,,,,Manual Posting,,
    Points Possible,,,,,5.00,20.00,(read only),(read only)
"One, \xc3\x89ss",11,007,s1,"Both ""A"" and B",4.00,<|15.00>,80.00,80.00
"Two, S",12,008,s2,A,,<3.00|0.00>,,
"Unread, S",13,009,s3,A,,,,
"Absent, S",14,010,s4,A,,9.00,,
"Excused, S",15,011,s5,A,,EX,,
"Login, S",16,012,s6\@example.invalid,A,,<|2.50>,,
"Twice, S",17,013,s7,A,,,,
CSV
my @class = roster( qw(one_11_1_a.zip 6 two_LATE_12_2_a.zip 0 excused_15_4_a.zip 8 S6.tar.gz 1 twice_17_5_a.zip 1 s7.zip 2 stranger_99_6_a.zip 8 14.zip 8),
    'unread_13_3_a.zip' => undef );
my ( $file, $said ) = filled( before($canvas), \@class );
is $file, after($canvas), "Canvas's export has the lab's column, scaled, and nothing else changes";
like $said, $_, "... and it says $_"
    for qr/"Lab 4: COW [(]71[)]" has marks for 4 students, scaled from 8 points to 20/, qr/stranger_99_6_a.zip fits no row/, qr/14.zip fits no row/,
    qr/Twice, S has several/, qr/Two, S was 3.00/, qr/Excused, S is left as EX/, qr/no mark.*: Unread, S; Absent, S$/;

my %savings = (
    'on Windows'      => sub { "\xef\xbb\xbf" . $_[0] =~ s/\n/\r\n/gr },
    'in Windows-1252' => sub { encode( 'cp1252', decode( 'UTF-8', "$_[0]" ) ) },
    'in Germany'      => sub { $_[0] =~ s/,(?! )/;/gr =~ s/(?<=\d)[.](?=\d)/,/gr },
);
is filled( $savings{$_}->( before($canvas) ), \@class ) . q{}, $savings{$_}->( after($canvas) ), "it stays as it was saved $_" for sort keys %savings;
is filled( $_, \@class ) . q{}, after($canvas), 'what Canvas could not import is mended'
    for "Grades\n\n" . before($canvas) . ",,,\n", encode( 'UTF-16', decode( 'UTF-8', before($canvas) =~ s/,(?! )/\t/gr ) );

like filled( before($canvas), \@class, $_ ) . q{}, qr/^"One, .*,3.75,,80/m, "GRADEBOOK_COLUMN=$_" for 70, 'scow race';
like filled( before($canvas) =~ s/\Q$_->[0]\E/$_->[1]/r, \@class ) . q{}, $_->[2], "refused: $_->[2]"
    for [ 'COW', 'Fork', qr/GRADEBOOK_COLUMN:\n  Scow race [(]70[)]\n  Lab 4: Fork [(]71[)]\nIf/ ], [ 'Scow', 'Cow', qr/cannot tell which/ ],
    [ '20.00', '0.00', qr/out of "0.00"/ ], [ 'Points Possible', q{}, qr/lost its row/ ], [ '"Two, S"', '"Two, S', qr/row 5 is not CSV/ ],
    [ 'Student', 'Name', qr/neither Canvas/ ];

my $moodle = <<"CSV";
\xef\xbb\xbfIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade","Grade can be changed","Last modified (grade)","Feedback comments"
"Participant 21","Same Name",a\@example.invalid,Submitted,<|75.00>,100.00,Yes,-,"two\r\nlines"
"Participant 22","Same Name",b\@example.invalid,Submitted,<|100.00>,100.00,No,"Monday, 5 October 2026, 9:00 AM",
"Participant 11","S Absent",c\@example.invalid,"No submission",,100.00,Yes,-,
CSV
@class = roster( 'Same Name_21_assignsubmission_file_' => 6, 'Same Name_22_assignsubmission_file_' => 8, 'canvas_11_1_a.zip' => 8 );
$class[1]{hand} = { points => 1 };
( $file, $said ) = filled( before($moodle), \@class );
is $file, after($moodle), "Moodle's worksheet is matched by participant, and never goes above its maximum";
like $said, qr/canvas_11_1_a.zip fits no row.*is locked.*cut to the maximum.*: S Absent\z/s, '... and says what Moodle will not have';
sub translated { my ($text) = @_; return $text =~ s/Identifier/Kennung/r =~ s/,Grade,"Maximum Grade"/,Bewertung,Bestwertung/r =~ s/Participant /Teilnehmer\/in/gr }
is filled( translated( before($moodle) ), \@class, 'Bewertung' ) . q{}, translated( after($moodle) ), '... in another language too';
like filled( before($moodle) =~ s/Maximum Grade/Scale/r =~ s/100.00/"no,yes"/gr, \@class ) . q{}, qr/cannot be scaled/, 'a scale of words is refused';
done_testing;

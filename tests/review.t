#!/usr/bin/env perl
# What is made of a graded class: the pages, marks by hand, and feedback. The machines only pretend.
use strict;
use warnings;
use Baton::Sandbox qw(has_bubblewrap);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use Test::More;

local $ENV{SANDBOX} = has_bubblewrap() ? 'yes' : 'no';

# A course of little but the tools, and a lab whose one hidden test always fails.
my $ours  = read_tree( root() );
my %given = (
    'proc.c'                     => "int first;\n\nint last;\n",
    'ipc/other.c'                => "// to do\n",
    'ipc/gone.c'                 => "int gone;\n",
    'labs/toy/answers.md'        => "1. Why?\n",
    'labs/toy/rubric.txt'        => "test 2 shy run=open visibility=hidden\ntest 4 second run=second\n",
    'labs/other/rubric.txt'      => q{},
    'labs/other/starter/ipc/other.c' => "// to do\n",
    map { $_ => q{} } qw(kernel.ld entry.S abi/syscalls.h),
);
sub tree { my ( $name, %text ) = @_; return write_tree( scratch($name), { map { $_ => { bytes => $text{$_} } } grep { defined $text{$_} } keys %text } ) }
my $course = tree( 'course', %given, ( map { $_ => $ours->{$_}{bytes} } grep { m{\Atools/} } keys %{$ours} ),
    'labs/toy/key.md' => 'THE KEY', 'labs/toy/hidden/rubric.txt' => "test 2 SLY_NAME run=sly\n" );
spew( "$course/tools/lib/Pretend.pm", <<'PERL' );
use Baton::Workspace;
no warnings;
*Baton::Workspace::step = sub {
    my ( $self, $step, $job ) = @_;
    return { broken => $job->{hidden} ? ['unused'] : [], errors => q{} } if $step ne 'run';
    return { cause => 'SLY_CAUSE', detail => 'SLY_OUTPUT' } if $job->{machine}{command} eq 'sly';
    return {} if $job->{machine}{command} ne 'second' || $self->{files}{'proc.c'}{bytes} !~ /wrong/;
    return { cause => 'it failed', detail => "<i>printed\nTo repeat it exactly: make run CMD=second\n" };
};
1;
PERL

my $marks = "$course/build/marks/toy";
sub grade {
    my (%more) = @_;
    my %env = ( BUILD => undef, LAB => 'toy', SUBMISSIONS => scratch('class'), JOBS => 4, %more );
    return ( run_program( [qw(perl -Itools/lib -MPretend tools/grade/grade.pl)], dir => $course, env => \%env ) )[1];
}
sub page   { my ($name) = @_; return slurp("$marks/review/$name/index.html") }
sub shown  { my ($html) = @_; return $html =~ s/.*<\/style>//sr =~ s/<[^>]*>//gr =~ s/&#(\d+);/chr $1/ger }
sub totals { return join q{ }, slurp("$marks/grades.csv") =~ /^(?!submission)[^,]+,([^,]*,[^,]*)/mg }

my $work = join q{}, map { "int f$_(int a) { return a * $_ + <script>; }\n" } 1 .. 5;
my ( $one, $two ) = ( 'one_11_1_a', 'two#%_12_2_a' );
tree( "class/$one", %given, 'proc.c' => "int first;\nint wrong;\n${work}int last;\n", 'ipc/gone.c' => undef, 'ipc/other.c' => "int last_week;\n",
    'labs/toy/answers.md' => "1. Why?\r\nBecause </pre><img src=x>\r\nIt\x92s so\r\n", 'docs/<b>.html' => '<script>alert(1)</script>', 'a.out' => "\177ELF\0",
    'labs/released.txt' => "LAB=toy\nSOLVED=other\n" );
spew( scratch('class/one_11_9_report.pdf'), '%PDF' );
spew( scratch("class/$two"), "--- a/proc.c\n+++ b/proc.c\n@@ -1,3 +1,8 @@\n int first;\n-\n+int wrong;\n" . $work =~ s/^/+/mgr . " int last;\n"
        . "diff -u\n--- a/labs/released.txt\n+++ b/labs/released.txt\n@@ -2 +2 @@\n-SOLVED=\n+SOLVED=other toy\ndiff -u\n"
        . "--- a/labs/toy/answers.md\n+++ b/labs/toy/answers.md\n@@ -1 +1,2 @@\n 1. Why?\n+By patch.\n" );
tree( 'class/three', %given, 'labs/released.txt' => "LAB=other\nSOLVED=toy\n" );
spew( scratch('class/unread.txt'), 'I was ill.' );

my $said = grade();
is totals(), '2,8 6,8 2,8 ,8', 'a class is graded' or diag $said;
like $said, qr/^WARNING: .*released answer to toy.*: three, \Q$two\E$/m, 'those who had the released answer are named';
like shown( page('three') ), qr/had the released answer/, '... and their pages say so';
my $text = shown( page($one) );
like $text, $_->[1], "a student's page has $_->[0]"
    for [ 'their answers, and the key', qr{Answers\nlabs/toy/answers.md1. Why[?]\nBecause </pre><img src=x>\n.*THE KEY}s ],
    [ 'answers that were saved in Windows-1252', qr/It\x{2019}s so/ ],
    [ 'each failure, with a command for their tree', qr{second: it failedmake .* ONLY=second SUBMISSION=\S+/review/$one/tree.tar.gz .*SLY_OUTPUT}s ],
    [ 'their changes', qr/against the handout\nproc.c.*^[+]int wrong;.*Removed: ipc\/gone.c/ms ],
    [ 'their other files', qr/Other files\na.out is not text.*<b>.html.*<script>alert.*report.pdf/s ],
    [ "other labs' work apart", qr/other labs\nipc\/other.c/ ];
unlike page($one), qr/<(?:script|img|b|i)\b/, '... all as text';
is slurp( "$marks/review/$one/" . ( page($one) =~ /href="([^"]+)">[^<]*report/ )[0] ), '%PDF', '... but for a document, which is a link';
like shown( page($two) ), qr/Why[?]\nBy patch/, 'answers may come in a patch';
unlike slurp("$marks/grades.csv"), qr/answers[.]md/, '... and are never called a dropped change';
like shown( page('three') ),      qr/No answers were written/, 'a page says if there are none';
like shown( page('unread.txt') ), qr/no mark.*I was ill/s,     '... and shows what cannot be graded';
for my $folder ( $marks, "$course/build/grade" ) {
    my @links = map { s/%(..)/chr hex $1/ger } slurp("$folder/class.html") =~ /href="([^"#]+)/g;
    is_deeply [ @links > 4, grep { !-f "$folder/$_" } @links ], [1], "class.html's links work in $folder" =~ s/\Q$course\E//r;
}
SKIP: {
    skip 'no sim_c', 1 if !find_program('sim_c');
    like shown( slurp("$marks/similar.html") ), qr/1 pair is close.*\Q$one\E and \Q$two\E: the very same.*(?:proc.c\nint wrong.*){2}/s, 'a copy is shown side by side';
}

my $hand = slurp("$marks/hand-marks.csv");
like $hand, qr/\Asubmission,student,points,override,comment\r\nPoints possible,,0,,\r\nBonus possible,,0,,\r\n$one,one,,,\r\n/, 'the marks by hand start empty';
spew( "$marks/hand-marks.csv", $hand = <<"CSV" );
Submission;Student;Points;Override;Comment
Points possible;;2;;
$one;one;1,5;;=caf\xe9
$one;;-1;;"Late; see me"
three;;-9;;
unread.txt;;;5;
nobody;;1;;
CSV
spew( "$course/export.csv", "Student,ID,SIS Login ID,Section,toy (1)\nPoints Possible,,,,100\nOne,11,,,\n" );
$said = grade( GRADEBOOK => 'export.csv', SOLVED => 'toy' );
is totals(), '2.5,10 0,10 2,10 5,10', '... add into the total, or override it' or diag $said;
like $said, qr/3 unchanged.*row 7 does not count: there is no submission "nobody"/s, '... with no grading again, and a word for a row that is astray';
like $said, qr/^WARNING: .*released answer to toy/m, '... even when SOLVED names the lab itself';
like $said, qr/no points by hand yet, and so 0 of 2, for 1 of/, '... or for marking that is not finished';
like slurp("$course/build/gradebook.csv"), qr/^One,11,,,25.00$/m, '... and reach the gradebook';
like slurp("$marks/grades.csv"), qr/,2,0.5,,"'=caf\xc3\xa9; Late; see me"\r$/m, '... and the table, as text';

my $feedback = slurp("$marks/$one/feedback.txt");
like $feedback, qr/^Total: 2.5 of 10\n.*Late; see me\n.*^hidden tests +2 of 4\n.*make run CMD=second/ms,
    'feedback has the mark, the comments and the failures';
unlike $feedback, qr/sly|shy|hidden test\b|KEY/i, '... and nothing of a hidden test but its points';
unlike slurp("$marks/$one/$_"), qr/SLY_[CO]|did not build/, "... nor has $_" for qw(results.json junit.xml);
like slurp("$marks/unread.txt/feedback.txt"), qr/^Total: 5 of 10, set by hand\n  tests: not graded\n(?!  by hand)/m, 'an override waits for no points by hand';

# The student hands in again, and Canvas gives the file another name.
spew( "$marks/$one/notes.txt", 'seen' );
my $later = 'one_LATE_11_3_a-1';
unlink scratch('class/one_11_9_report.pdf');
rename scratch("class/$one"), scratch("class/$later");
edit( scratch("class/$later/proc.c"), 'wrong', 'right' );
grade();
like totals(), qr/\A6.5,10 /, 'marks by hand follow a student who hands in again';
is slurp("$marks/hand-marks.csv"), $hand, '... and their file is never written';
is_deeply [ map { scalar( () = glob "'$marks/$_*'" ) } $one, "review/$one", "earlier/*/$one/results", "$later/notes" ], [ 0, 0, 1, 1 ],
    '... while the older results are set aside, and notes move';
ok !-e "$course/build/gradebook.csv" && !-e "$marks/gradebook.csv", 'a gradebook of older marks is not left to be imported';

for my $mistake (
    [ '1,5',        'two',            qr/row 3: points must be a number/ ],
    [ '1,5',        '1,000',          qr/not "1,000"/ ],
    [ 'nobody;;1;', 'unread.txt;;;1', qr/already has an override/ ],
    [ '1,5',        '45',             qr/row 3; .*row 4: .* 44 points by hand, of 2 .*Bonus possible/s ],
    [ ';;;5',       ';;;50',          qr/row 6: .* an override of 50, of 10 / ],
    )
{
    spew( "$marks/hand-marks.csv", $hand =~ s/$mistake->[0]/$mistake->[1]/r );
    like grade(), $mistake->[2], "refused: $mistake->[1]";
}
spew( "$marks/hand-marks.csv", $hand =~ s/1,5/6/r . "Bonus possible;;3;;\n" );
like grade( GRADEBOOK => 'export.csv' ), qr/One is 110.00, which is above the maximum/, 'a bonus that is declared counts, and is mentioned';

like grade( ONLY => 'second', GRADEBOOK => 'export.csv' ), qr/\AGRADEBOOK takes the marks of a whole lab/, 'part of a rubric does not go in a gradebook';
my %one_tree = ( SUBMISSIONS => undef, SUBMISSION => scratch('class/three') );
like grade( %one_tree, ONLY => 'shy sec*' ), qr{^Total: 6/6$}m,   'ONLY takes several patterns';
like grade( %one_tree, ONLY => 'shy typo' ), qr/matches "typo"/, '... each of which must match';
done_testing;

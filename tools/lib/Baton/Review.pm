package Baton::Review;

# Writes all that is made of a graded class: its tables, the pages to read, each student's feedback,
# and the gradebook. Nothing here runs a student's code, so it is all done again at each run.
use strict;
use warnings;
use Baton::ClassPage   qw(class_page similar_page);
use Baton::Feedback    qw(feedback_text);
use Baton::Records     qw(marks_dir review_dir folder_name replace_record);
use Baton::Results     qw(write_results class_csv);
use Baton::Settings    qw(setting output_dir);
use Baton::Similarity  qw(can_compare closest_pairs);
use Baton::StudentPage qw(student_page);
use Baton::Text        qw(say_safely plain_text as_utf8);
use Baton::Util        qw(root slurp spew_whole shell_quote);
use Exporter           qw(import);
use File::Basename     qw(basename);
use File::Path         qw(make_path);
use List::Util qw(pairmap);

our @EXPORT_OK = qw(write_review);

# It has a BUILD of its own, so that it leaves the class's marks alone.
sub _repeat_command {
    my ( $tree, $test ) = @_;
    my @given = map { setting($_) ? ( $_ => setting($_) ) : () } qw(LAB RUBRIC SOLVED CHECK CFLAGS LLVM TOOLPREFIX QEMU SANDBOX);
    push @given, OPT => $ENV{OPT} if setting( OPT => '-O2' ) ne '-O2';
    return join q{ }, 'make -C', shell_quote( root() ), 'grade',
        pairmap { "$a=" . shell_quote($b) } @given, ONLY => $test, SUBMISSION => $tree, BUILD => output_dir() . '/again';
}

sub _write_student_pages {
    my @roster = @_;
    my $lab    = root() . '/labs/' . setting( LAB => q{} );
    my %about  = ( has_questions => -f "$lab/answers.md" ? 1 : 0, key => -f "$lab/key.md" ? as_utf8( plain_text( slurp("$lab/key.md") ) ) : undef );
    for my $index ( 0 .. $#roster ) {
        my $folder = review_dir( $roster[$index]{name} );
        my $tree   = "$folder/tree.tar.gz";
        make_path($folder);
        spew_whole( "$folder/index.html", student_page( $roster[$index], %about, previous => $index && $roster[ $index - 1 ], next => $roster[ $index + 1 ],
            repeat => -f $tree ? sub { _repeat_command( $tree, @_ ) } : undef ) );
    }
    return;
}

# Returns what to say of it, and the pairs. Marks must be written whatever becomes of this.
sub _compare {
    my ( $handout, @roster ) = @_;
    return 'not compared, since sim_c is not installed' if !can_compare();
    my $pairs = eval { [ closest_pairs( $handout, map { $_->{grade}{work}{code} // [] } @roster ) ] } // return 'not compared, since ' . $@ =~ s/\s+\z//r;
    return ( @{$pairs} == 1 ? '1 pair is close' : @{$pairs} . ' pairs are close', @{$pairs} );
}

# Takes { tests, reader, and perhaps gradebook }, and the roster with its grades.
sub write_review {
    my ( $class, @roster ) = @_;
    my ( $build, $marks, $tests ) = ( output_dir(), marks_dir(), $class->{tests} );
    my $name = basename($marks);
    for my $entry (@roster) {
        my $folder = folder_name( $entry->{name} );
        write_results( "$build/grade/$folder", $entry->{grade} );
        replace_record( "$folder/feedback.txt", feedback_text( $name, $entry ), "grade/$folder/feedback.txt" );
    }
    say_safely("the earlier table is now $_\n") for replace_record( 'grades.csv', class_csv( $tests, @roster ), 'grades.csv' );
    if ( $class->{gradebook} ) {
        my ( $bytes, @said ) = $class->{gradebook}->filled(@roster);
        replace_record( 'gradebook.csv', $bytes, 'gradebook.csv' );
        say_safely( join( "\n  ", "wrote $build/gradebook.csv:", @said ) . "\n" );
    }

    _write_student_pages(@roster);
    my ( $similarity, @pairs ) = _compare( $class->{reader}->handout_code, @roster );
    spew_whole( "$marks/similar.html", similar_page( $name, $similarity, \@pairs, @roster ) );
    replace_record( 'class.html', class_page( $name, q{}, $similarity, $tests, @roster ) );
    spew_whole( "$build/grade/class.html", class_page( $name, "../marks/$name/", $similarity, $tests, @roster ) );
    return say_safely( "wrote grades.csv and class.html in $marks, with copies in $build\n"
            . "similarity: $similarity; see similar.html there. Marks by hand go in hand-marks.csv\n" );
}

1;

package Baton::Records;

# Where marks are kept. Each lab has a folder in BUILD/marks/, from which no mark is ever deleted: one
# that is about to be replaced moves to earlier/TIME/ there. The files in BUILD are copies of the latest.
use strict;
use warnings;
use feature qw(state);
use Baton::Settings qw(setting output_dir);
use Baton::Students qw(student_key);
use Baton::Util     qw(slurp spew_whole);
use Exporter        qw(import);
use File::Basename  qw(basename dirname);
use File::Path      qw(make_path);
use File::Spec;
use List::Util qw(none);
use POSIX      qw(strftime);

our @EXPORT_OK = qw(marks_dir review_dir folder_name set_aside remove_review follow_students replace_record
    remove_copies remove_class_copies);

my @OF_ONE     = qw(results.json junit.xml);
my @OF_STUDENT = ( @OF_ONE, 'feedback.txt' );
my $OF_CLASS   = join q{|}, map { quotemeta } @OF_ONE,
    qw(cache earlier review grades.csv gradebook.csv hand-marks.csv class.html similar.html);

# Without a lab it is named after the rubric, or after the folder of one that is called just that.
sub marks_dir {
    my ($rubric) = File::Spec->rel2abs( setting( RUBRIC => 'kernel' ) ) =~ m{([^/]+?)(?:/rubric)?(?:[.]txt)?\z};
    return output_dir() . '/marks/' . setting( LAB => $rubric );
}

# For what only the instructor is to see of a submission.
sub review_dir {
    my ($name) = @_;
    return marks_dir() . "/review/$name";
}

# For a submission's results. It must not take the place of anything of the class's.
sub folder_name {
    my ($name) = @_;
    return $name =~ /\A(?:$OF_CLASS)(?:[.]d)*\z/ ? "$name.d" : $name;
}

sub _move_to_earlier {
    my ( $path, $name ) = @_;
    state $time = strftime( '%Y-%m-%d-%H%M%S', localtime );
    my ( $new, $count ) = marks_dir() . "/earlier/$time/$name";
    $new = marks_dir() . "/earlier/$time-" . ++$count . "/$name" while -e $new;
    make_path( dirname($new) );
    rename $path, $new or die "$path: $!\n";
    return $new;
}

# Makes way for new results in a submission's folder. Whatever else is there stays.
sub set_aside {
    my ($name) = @_;
    my $folder = marks_dir() . "/$name";
    _move_to_earlier( "$folder/$_", "$name/$_" ) for grep { -f "$folder/$_" } @OF_STUDENT;
    return;
}

sub remove_review {
    my ($name) = @_;
    unlink grep { m{/(?:index[.]html|tree[.]tar[.]gz|document-\d+[.]\w+)\z} } _within( review_dir($name) );
    return rmdir review_dir($name);
}

# A student who hands in again may get a new file name. Their older results are then set aside, and any
# notes beside those move to the new folder.
sub follow_students {
    my @roster  = @_;
    my $marks   = marks_dir();
    my %is_here = map { $_->{name} => 1 } @roster;
    my %name_of = map { $_->{key} ? ( $_->{key} => $_->{name} ) : () } @roster;
    for my $old ( grep { !$is_here{$_} } map { basename($_) } _within($marks) ) {
        my $new = $name_of{ student_key($old) // next } // next;
        set_aside($old);
        remove_review($old);
        unlink "$marks/cache/$old";
        make_path("$marks/$new");
        rename "$marks/$old/$_", "$marks/$new/$_" for grep { !-e "$marks/$new/$_" } map { basename($_) } _within("$marks/$old");
        rmdir "$marks/$old";
    }
    return;
}

# Writes one of the class's files, and any copy. Returns where a different one was moved to, if one was.
sub replace_record {
    my ( $name, $bytes, @copies ) = @_;
    my $path  = marks_dir() . "/$name";
    my @moved = -f $path && slurp($path) ne $bytes ? _move_to_earlier( $path, $name ) : ();
    for my $file ( $path, map { output_dir() . "/$_" } @copies ) {
        make_path( dirname($file) );
        spew_whole( $file, $bytes );
    }
    return @moved;
}

sub _within {
    my ($folder) = @_;
    opendir my $listing, $folder or return;
    return map { "$folder/$_" } grep { !/\A[.][.]?\z/ } readdir $listing;
}

# So that a grading which fails leaves nothing that could pass for its marks.
sub remove_copies {
    return unlink map { output_dir() . "/$_" } @OF_ONE;
}

# The same, for a class. A table that somebody has edited is no longer a copy, and is kept.
sub remove_class_copies {
    my $build = output_dir();
    for my $name ( grep { -f "$build/$_" } qw(grades.csv gradebook.csv) ) {
        my $table = slurp("$build/$name");
        _move_to_earlier( "$build/$name", "edited-$name" ) if none { -f && slurp($_) eq $table } map { "$_/$name" } _within("$build/marks");
        unlink "$build/$name";
    }
    _move_to_earlier( $_, 'gradebook.csv' ) for grep { -f } marks_dir() . '/gradebook.csv';
    unlink "$build/grade/class.html";
    for my $folder ( _within("$build/grade") ) {
        unlink map { "$folder/$_" } @OF_STUDENT;
        rmdir $folder;    # unless somebody has left a note
    }
    return;
}

1;

package Baton::Records;

# Where marks are kept. Each lab has a folder in BUILD/marks/, from which no mark is ever deleted: one
# that is about to be replaced moves to earlier/TIME/ there. The files in BUILD are copies of the latest.
use strict;
use warnings;
use feature qw(state);
use Baton::Settings qw(setting output_dir);
use Baton::Util     qw(slurp spew_whole);
use Exporter        qw(import);
use File::Basename  qw(dirname);
use File::Path      qw(make_path);
use File::Spec;
use List::Util qw(none);
use POSIX      qw(strftime);

our @EXPORT_OK = qw(marks_dir folder_name set_aside replace_record remove_copies remove_class_copies);

my @OF_ONE = qw(results.json junit.xml);

# Without a lab it is named after the rubric, or after the folder of one that is called just that.
sub marks_dir {
    my ($rubric) = File::Spec->rel2abs( setting( RUBRIC => 'kernel' ) ) =~ m{([^/]+?)(?:/rubric)?(?:[.]txt)?\z};
    return output_dir() . '/marks/' . setting( LAB => $rubric );
}

# For a submission's results. It must not take the place of anything of the class's.
sub folder_name {
    my ($name) = @_;
    return $name =~ /\A(?:cache|earlier|grades[.]csv|class[.]html|results[.]json|junit[.]xml)(?:[.]d)*\z/ ? "$name.d" : $name;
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
    _move_to_earlier( "$folder/$_", "$name/$_" ) for grep { -f "$folder/$_" } @OF_ONE;
    return;
}

# Writes one of the class's files, and its copy. Returns where a different one was moved to, if one was.
sub replace_record {
    my ( $name, $copy, $bytes ) = @_;
    my $path  = marks_dir() . "/$name";
    my @moved = -f $path && slurp($path) ne $bytes ? _move_to_earlier( $path, $name ) : ();
    for my $file ( $path, output_dir() . "/$copy" ) {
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
    if ( -f "$build/grades.csv" ) {
        my $table = slurp("$build/grades.csv");
        _move_to_earlier( "$build/grades.csv", 'edited-grades.csv' )
            if none { -f && slurp($_) eq $table } map { "$_/grades.csv" } _within("$build/marks");
    }
    unlink "$build/grades.csv", "$build/grade/class.html";
    for my $folder ( _within("$build/grade") ) {
        unlink map { "$folder/$_" } @OF_ONE;
        rmdir $folder;    # unless somebody has left a note
    }
    return;
}

1;

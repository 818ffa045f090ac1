package Baton::Gradebook;

# Fills in one column of Canvas's gradebook export, or of Moodle's grading worksheet. Only those cells
# change, since both systems import everything that differs. A mark in the wrong row is worse than
# none, so a student is known by an id, and never by their name.
use strict;
use warnings;
use Baton::Results qw(final_mark final_max);
use Baton::Sheet   qw(read_sheet sheet_bytes plain_cell column_of number_in);
use List::Util     qw(first min uniq);

sub _is_canvas { my ($cells) = @_; return defined column_of( $cells, 'Student', 'LastName' ) && defined column_of( $cells, 'ID' ) }

# Takes the file, the lab's name, and perhaps the column's. Dies unless marks could be put in it.
sub new {
    my ( $class, $path, $lab, $wanted ) = @_;
    my @grade = ( 'Grade', $wanted // () );
    my $sheet = read_sheet( $path, sub { @{ $_[0] } > 2 && ( _is_canvas(@_) || defined column_of( @_, @grade ) ) } )
        // die "$path is neither Canvas's gradebook export nor Moodle's grading worksheet, as CSV. If it is a worksheet\n"
        . "in another language than English, give the heading of its grades as GRADEBOOK_COLUMN\n";
    my $self = bless { sheet => $sheet, heads => $sheet->{head}{cells}, path => $path }, $class;
    _is_canvas( $self->{heads} ) ? $self->_read_canvas( $wanted // $lab ) : $self->_read_moodle(@grade);
    for my $student ( @{ $self->{students} } ) {
        die "$path: row $student->{row}{number} has too few cells\n" if $#{ $student->{row}{cells} } < $self->{column};
        die "$path: \"$self->{heads}[ $self->{column} ]\" is out of \"$student->{out_of}\", so marks cannot be scaled to it\n"
            if !number_in( $student->{out_of} );
    }
    return $self;
}

sub _cells {
    my ( $self, $row, @names ) = @_;
    return map { plain_cell( $row->{cells}[$_] ) } map { column_of( $self->{heads}, $_ ) // () } @names;
}

# An assignment's heading is "TITLE (ID)". Returns the index of the one that some text stands for.
sub _assignment {
    my ( $self, $text ) = @_;
    my $heads = $self->{heads};
    my @all   = grep { plain_cell( $heads->[$_] ) =~ / [(]\d+[)]\z/ && $heads->[$_] !~ /(?:Current|Final|Override) (?:Score|Points|Grade)/ } 0 .. $#{$heads};
    my $stem  = quotemeta $text =~ s/s\z//r;
    for my $pattern ( qr/\A\Q$text\E(?: [(]\d+[)])?\z|[(]\Q$text\E[)]\z/i, qr/(?<![[:alnum:]])${stem}s?(?![[:alnum:]]).* [(]\d+[)]\z/i ) {
        my @found = grep { plain_cell( $heads->[$_] ) =~ $pattern } @all;
        return $found[0] if @found == 1;
    }
    die "$self->{path}: cannot tell which assignment is \"$text\". Give one of these as GRADEBOOK_COLUMN:\n",
        map( { "  $heads->[$_]\n" } @all ), "If it is not there, publish it in Canvas and export again.\n";
}

# Each student is { row, name, out_of, key, logins }, where key is as Baton::Students has it.
sub _read_canvas {
    my ( $self, $wanted ) = @_;
    my @rows   = @{ $self->{sheet}{rows} };
    my $column = $self->{column} = $self->_assignment($wanted);
    my $points = ( first { "@{ $_->{cells} }" =~ /Points Possible/i } @rows ) // die "$self->{path} has lost its row of Points Possible\n";
    for my $row ( grep { length( ( $self->_cells( $_, 'ID' ) )[0] ) } @rows ) {
        my ($id) = $self->_cells( $row, 'ID' );
        push @{ $self->{students} }, {
            row    => $row,
            name   => join( ', ', $self->_cells( $row, qw(Student LastName FirstName) ) ),
            out_of => $points->{cells}[$column] // q{},
            key    => 'canvas/' . ( number_in($id) // $id ),
            logins => [ $self->_cells( $row, 'SIS User ID', 'SIS Login ID' ) ],
        };
    }
    return;
}

# In any language the first cell is like "Participant 12", and the grade's maximum follows the grade.
sub _read_moodle {
    my ( $self, @grade ) = @_;
    my $column  = $self->{column} = column_of( $self->{heads}, @grade );
    my $id_at   = column_of( $self->{heads}, 'Identifier' )    // 0;
    my $most_at = column_of( $self->{heads}, 'Maximum grade' ) // $column + 1;
    $self->{has_ceiling} = 1;    # Moodle passes over a grade that is above the maximum
    for my $row ( @{ $self->{sheet}{rows} } ) {
        my ($id) = plain_cell( $row->{cells}[$id_at] ) =~ /\D(\d+)\z/ or die "$self->{path}: row $row->{number} has no Identifier such as \"Participant 12\"\n";
        push @{ $self->{students} }, {
            row    => $row,
            name   => ( $self->_cells( $row, 'Full name' ) )[0] // "Participant $id",
            out_of => $row->{cells}[$most_at] // q{},
            key    => "moodle/$id",
            logins => [ $self->_cells( $row, 'Email address', 'ID number', 'Username' ) ],
            locked => scalar grep { lc eq 'no' } $self->_cells( $row, 'Grade can be changed' ),
        };
    }
    return;
}

# By the id in the name of a download; or else by a login that is the file's whole name, or Blackboard's id.
sub _students_for {
    my ( $self, $entry ) = @_;
    my @students = @{ $self->{students} // [] };
    my ($key)    = ( $entry->{key} // q{} ) =~ m{\A((?:canvas|moodle)/\d+)};
    return grep { $_->{key} eq $key } @students if $key;
    my $login = lc( $entry->{id} // $entry->{name} =~ s/(?:[.](?:tar|t?gz|bz2|xz|zst|zip|7z|bundle|patch|diff))+\z//ir );
    return grep { grep { lc eq $login || lc s/@.*//r eq $login } @{ $_->{logins} } } @students;
}

# Puts a mark in a student's cell. Returns what the instructor should know of it, if anything.
sub _fill {
    my ( $self, $student, $entry ) = @_;
    my $cell   = \$student->{row}{cells}[ $self->{column} ];
    my $old    = plain_cell( ${$cell} );
    my $out_of = number_in( $student->{out_of} );
    return "is left as $old" if $old =~ m{\A(?:EX|N/A)\z}i;    # excused, or not set this work
    my $scaled = final_mark($entry) * $out_of / ( final_max($entry) || die "the rubric has no points to scale\n" );
    my $mark   = sprintf '%.2f', $self->{has_ceiling} ? min( $scaled, $out_of ) : $scaled;
    ${$cell} = $student->{out_of} =~ /,\d\d?\s*\z/ ? $mark =~ tr/./,/r : $mark;
    return $student->{locked} ? 'is locked, so Moodle will pass it over' : (),
        $scaled <= $out_of + 0.005 ? () : $self->{has_ceiling} ? 'is cut to the maximum' : "is ${$cell}, which is above the maximum",
        length $old && ( number_in($old) // -1 ) != $mark ? "was $old, and is now ${$cell}" : ();
}

# Takes the graded roster. Returns the file, and lines that say what was and was not filled in.
sub filled {
    my ( $self, @roster ) = @_;
    my ( %entries_of, @said );
    for my $entry (@roster) {
        my @students = $self->_students_for($entry);
        push @{ $entries_of{ $students[0] } }, $entry if @students == 1;
        push @said, "NOT MATCHED: $entry->{name} fits " . ( @students ? 'several rows' : 'no row' ) if @students != 1;
    }
    my ( $count, @unmarked ) = (0);
    for my $student ( @{ $self->{students} // [] } ) {
        my @entries = @{ $entries_of{$student} // [] };
        if ( @entries > 1 ) {
            push @said, "NOT MATCHED: $student->{name} has several submissions: " . join ', ', map { $_->{name} } @entries;
        }
        elsif ( @entries && length final_mark( $entries[0] ) ) {
            push @said, map { "the mark of $student->{name} $_" } $self->_fill( $student, $entries[0] );
            $count++;
        }
        else {
            push @unmarked, $student->{name};
        }
    }
    my @scales = uniq map { number_in( $_->{out_of} ) } @{ $self->{students} // [] };
    return ( sheet_bytes( $self->{sheet} ),
        "\"$self->{heads}[ $self->{column} ]\" has marks for $count students, scaled from " . final_max( $roster[0] ) . " points to @scales",
        @said, @unmarked ? 'no mark, so left as they were: ' . join '; ', @unmarked : () );
}

1;

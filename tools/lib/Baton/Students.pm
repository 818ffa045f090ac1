package Baton::Students;

# Tells whose file is whose, from the names that Canvas, Moodle and Blackboard give to downloads.
# Taking two students for one gives one of them the other's mark, so in doubt files are kept apart.
use strict;
use warnings;
use Baton::Text qw(plain_text);
use Baton::Util qw(slurp);
use Exporter    qw(import);
use List::Util  qw(any none first);

our @EXPORT_OK = qw(names_a_student student_key by_student);

my $CANVAS_FILE = qr/(?:\d+_.|text[.]html\z|link[.]html\z)/s;
my $DOCUMENT    = qr/[.](?:pdf|txt|md|docx?|odt|rtf|html|png|jpe?g)\z/i;

# Returns key, which is the same for all of one student's files, and whatever else the name says.
sub _parse {
    my ($name) = @_;
    if ( my ( $key, $attempt, $rest ) = $name =~ /\A(.+?_.+?)_attempt_(\d{4}(?:-\d\d){5})(.*)\z/s ) {
        return { key => "blackboard/$key", id => $key =~ s/.*_//sr, attempt => $attempt, is_receipt => $rest eq '.txt' };
    }
    return { key => "moodle/$2", student => $1, id => $2 } if $name =~ /\A(.+)_(\d+)_assignsubmission_/s;
    return { key => "anon/$2", id => $2, late => $1 ? 'yes' : 'no' } if $name =~ /\A(LATE_)?anon_([[:alnum:]]+)_$CANVAS_FILE/;
    return { key => "canvas/$3/$1", student => $1, id => $3, late => $2 ? 'yes' : 'no', may_be_chance => 1 }
        if $name =~ /\A(.+?)_(late_)?(\d+)_$CANVAS_FILE/si;
    return;
}

sub names_a_student {
    my ($name) = @_;
    return defined _parse($name);
}

# What stays the same when a student hands in again under another file name, or undef.
sub student_key {
    my ($name) = @_;
    return ( _parse($name) // {} )->{key};
}

# Whether some files that Canvas might have named, with one name and id, are truly one student's. The
# same shape comes of a course's own scheme, such as lab1_2026_1001_a.zip. Takes them, and all the rest.
sub _is_one_student {
    my ( $files, @others ) = @_;
    my ( $student, $id ) = @{ $files->[0] }{qw(student id)};
    return 1 if any { $_->{late} eq 'yes' } @{$files};
    my $oddities = grep { $_ } scalar $student =~ /\d/, scalar $id =~ /\A20\d\d(?:\d{4})?\z/;
    return 0 if $oddities == 2;
    return 1 if 1 >= grep { $_->{name} !~ $DOCUMENT } @{$files};

    # In a real download there are other students, each with a name and an id of their own.
    return !$oddities && @others && none { $_->{student} eq $student || $_->{id} eq $id } @others;
}

# Blackboard gives every attempt, each with a receipt. The last one counts.
sub _last_attempt {
    my ( $path_of, @files ) = @_;
    my ($last) = reverse sort map { $_->{attempt} } @files;
    @files = grep { $_->{attempt} eq $last } @files;
    my $receipt = first { $_->{is_receipt} && -f ( $path_of->{ $_->{name} } // q{} ) } @files;
    my ( $student, $id ) = $receipt ? plain_text( slurp( $path_of->{ $receipt->{name} } ) ) =~ /\AName: *(.*?) *[(]([^()\n]+)[)] *$/m : ();
    my @work = grep { !$_->{is_receipt} } @files;
    return map { +{ %{$_}, student => $student, id => $id // $_->{id} } } @work ? @work : @files;
}

sub _entry {
    my @files = @_;
    my $late  = first { ( $_->{late} // q{} ) eq 'yes' } @files;
    return { %{ $files[0] }{qw(name student id key)}, late => ( $late // $files[0] )->{late}, files => [ map { $_->{name} } @files ] };
}

# Takes { name => path } for each file or folder. Returns { name, files, student, id, key, late } for each student.
sub by_student {
    my (%path_of) = @_;
    my ( %files_of, @entries );
    for my $name ( sort keys %path_of ) {
        my $file = { %{ _parse($name) // { key => "/$name" } }, name => $name };
        push @{ $files_of{ $file->{key} } }, $file;
    }
    my @like_canvas = grep { $_->{may_be_chance} } map { $_->[0] } values %files_of;
    for my $files ( values %files_of ) {
        my $first = $files->[0];
        if ( $first->{may_be_chance} && !_is_one_student( $files, grep { $_ != $first } @like_canvas ) ) {
            push @entries, map { _entry( { name => $_->{name} } ) } @{$files};
        }
        else {
            push @entries, _entry( $first->{attempt} ? _last_attempt( \%path_of, @{$files} ) : @{$files} );
        }
    }
    my @sorted = sort { $a->{name} cmp $b->{name} } @entries;
    return @sorted;
}

1;

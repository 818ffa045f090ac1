package Baton::Work;

# What a student wrote, as against what they were handed: for people to read, and to compare.
use strict;
use warnings;
use Baton::Archive qw(write_tarball);
use Baton::CSource qw(code_in);
use Baton::Process qw(run_program);
use Baton::Text    qw(plain_text as_utf8);
use Baton::Util    qw(spew scratch_dir);
use Exporter       qw(import);
use File::Path     qw(make_path);

our @EXPORT_OK = qw(keep_work diff_lines);

my $FILES_MAX = 300;
my $TEXT_MAX  = 200_000;    # bytes that are shown of one file
my $TOTAL_MAX = 2 << 20;    # and of all

# A browser runs no script from a file with one of these names.
my $DOCUMENT = qr/[.](pdf|png|jpe?g|gif|docx|odt)\z/i;
my $UTF16    = qr/\A(?:\xff\xfe|\xfe\xff)/;

# A statement ends with one of ;{} unless it is a directive, or a macro alone on its line.
my $STATEMENT = qr/\s*(?:#.*|[A-Z_]+[(].*[)]$)|[^;{}]*[;{}]|[^;{}]+/m;
my $KEYWORD   = qr/(?:if|else|for|while|do|switch|case|goto|return|struct|static)\b/;

sub _diff {
    my ( $old, $new, $context ) = @_;
    my $folder = scratch_dir();
    spew( "$folder/$_->[0]", $_->[1] =~ s/(?<=[^\n])\z/\n/r ) for [ old => $old ], [ new => $new ];
    my ( $status, $output ) = run_program( [ qw(diff -a -w), "-U$context", qw(old new) ], dir => "$folder", timeout => 60 );
    return $status > 1 ? die "diff: $output\n" : $output =~ s/\A.*\n.*\n//r;
}

# Each line of a file's diff, as [ one of "@+- ", its number in the student's file, its text ].
sub diff_lines {
    my ($diff) = @_;
    my ( @lines, $number );
    for my $line ( split /\n/, $diff ) {
        my ( $kind, $text ) = unpack 'a a*', $line;
        ($number) = $text =~ /[+](\d+)/ if $kind eq q{@};
        push @lines, [ $kind, $kind =~ /[+ ]/ ? $number++ : q{}, $text ];
    }
    return @lines;
}

sub _added_numbers {
    my ($diff) = @_;
    return { map { $_->[1] => 1 } grep { $_->[0] eq q{+} } diff_lines($diff) };
}

# A source with all blanked but the statements that the old one lacks. Names and layout are ignored,
# or renaming a starter's variables would change which lines count as added, and so hide a copy.
sub _new_statements {
    my @sources = @_;
    my ( $old, $new ) = map { [ code_in($_) =~ /$STATEMENT/g ] } @sources;
    my @shapes = map { join "\n", map { s/\b(?!$KEYWORD)\w+/x/agr =~ s/\s+//agr } @{$_} } $old, $new;
    my $is_new = _added_numbers( _diff( @shapes, 0 ) );
    return join q{}, map { $is_new->{ $_ + 1 } ? $new->[$_] : $new->[$_] =~ tr/\n/ /cr } 0 .. $#{$new};
}

# The lines that a student added to a source, each as [ where it is, its text, what of it to compare ].
sub _added_code {
    my ( $file, $old, $new ) = @_;
    my @text     = split /\n/, $new;
    my @code     = split /\n/, _new_statements( $old, $new ), -1;
    my $is_added = _added_numbers( $file->{diff} );
    return map { [ "$file->{path}:" . ( $_ + 1 ), $text[$_], $code[$_] ] }
        grep { $code[$_] =~ /\S/ || $is_added->{ $_ + 1 } && $text[$_] =~ /\S/ } 0 .. $#text;
}

# Takes a folder, and what Baton::Submission's tree_from gives. Saves their tree and documents there.
# Returns { files, code, removed, unshown }; a file is { path, role, size } with a diff, or the name saved.
sub keep_work {
    my ( $folder, $tree ) = @_;
    my @changes = @{ $tree->{changes} };
    my %work    = ( files => [], code => [], removed => $tree->{removed} // [], unshown => 0 );
    my $room    = $TOTAL_MAX;
    make_path($folder);
    write_tarball( "$folder/tree.tar.gz", $tree->{files} ) if $tree->{files};
    for my $change (@changes) {
        if ( $room <= 0 || @{ $work{files} } == $FILES_MAX ) {
            $work{unshown}++;
            next;
        }
        my $file = { %{$change}{qw(path role)}, size => length $change->{new} };
        if ( my ($ending) = $file->{path} =~ $DOCUMENT ) {
            $file->{saved} = 'document-' . @{ $work{files} } . q{.} . lc $ending;
            spew( "$folder/$file->{saved}", $change->{new} );
        }
        elsif ( $change->{new} !~ /\0/ || $change->{new} =~ $UTF16 ) {
            my ( $old, $new ) = map { as_utf8( plain_text( substr $_ // q{}, 0, $TEXT_MAX ) ) } @{$change}{qw(old new)};
            $file->{diff}   = _diff( $old, $new, $file->{role} eq 'answers' ? $TEXT_MAX : 3 );
            $file->{is_cut} = $file->{size} > $TEXT_MAX;
            next if !length $file->{diff} && !$file->{is_cut};    # only its spaces have changed
            $room -= length $file->{diff};
            push @{ $work{code} }, _added_code( $file, $old, $new ) if $file->{role} eq 'code';
        }
        push @{ $work{files} }, $file;
    }
    return \%work;
}

1;

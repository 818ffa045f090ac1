package Baton::Handout;

# The tree that students get: starters in place, and no trace of an answer.
use strict;
use warnings;
use Baton::Labs    qw(lab_names lab_rules starter_paths with_starters);
use Baton::Packing qw(path_pattern);
use Baton::Patch   qw(apply_patch patched_paths);
use Baton::Tree    qw(subtree);
use Exporter       qw(import);
use List::Util     qw(any uniq);

our @EXPORT_OK = qw(unsolved public_lab_files without_answers);

my $TELLING_LENGTH = 16;    # a shorter line of code could be anybody's
my $NOTICE         = "(This code is left out of the handout: it is part of a lab's answer.)\n";

# The tree without any solution that has been tried in it, and with the starters of some labs.
sub unsolved {
    my ( $files, @labs ) = @_;
    my %tree = %{$files};
    for my $lab ( lab_names($files) ) {
        my @added = keys %{ subtree( $files, "labs/$lab/solution/" ) };
        if ( my $patch = $files->{"labs/$lab/solution.patch"} ) {
            my $before = eval { apply_patch( \%tree, $patch->{bytes}, reverse => 1 ) };
            %tree = %{$before} if $before;
            push @added, $patch->{bytes} =~ m{^--- /dev/null.*\n[+]{3} [^/\n]+/([^\t\n]+)}mg;
        }
        delete @tree{@added};
    }
    return with_starters( \%tree, @labs );
}

# Whether a lab's text, rubric or programs call for another file in its folder.
sub _calls_for {
    my ( $text, $name ) = @_;
    my ($program) = $name =~ /\A(.*)[.]c\z/ or return $text =~ m{(?:["(]|labs/[^/]+/)\Q$name\E[")]};
    return $text =~ m{^\s*each\s+\S+\s+\Q$program\E\s|(?:run|CMD)=(?:["'](?:[^"'\n]*[\s/;|&])?)?\Q$program\E(?![\w.-])}m
        || $text =~ m{"/?\Q$program\E(?:[.]c)?"};
}

# From each lab's folder: its text and rubric, and whatever those lead to.
sub public_lab_files {
    my ($files) = @_;
    my @paths;
    for my $lab ( lab_names($files) ) {
        my $folder = subtree( $files, "labs/$lab/" );
        my @wanted = grep { $folder->{$_} } qw(README.md rubric.txt handout.txt);
        delete @{$folder}{ grep { m{/|\A(?:solution|starter)[.]} } keys %{$folder} };
        while ( defined( my $name = shift @wanted ) ) {
            my $file = delete $folder->{$name} or next;
            push @paths,  "labs/$lab/$name";
            push @wanted, grep { _calls_for( $file->{bytes}, $_ ) } keys %{$folder};
        }
    }
    return @paths;
}

sub _code_lines {
    my ($text) = @_;
    return grep { length >= $TELLING_LENGTH && /[;({]/ && !/\A#include/ }
        map { s{//.*}{}r =~ s/\A[-+]|\s+//gr } split /\n/, $text;
}

# The lines that an answer has and the handout's sources do not, as a set.
sub _answer_lines {
    my ( $files, $tree, @labs ) = @_;
    my @answers = ( ( map { starter_paths( $files, $_ ) } @labs ), grep { m{\Alabs/[^/]+/solution[./]} } keys %{$files} );
    my %lines   = map { $_ => 1 } map { _code_lines( $files->{$_}{bytes} ) } grep { $files->{$_} } @answers;
    delete @lines{ map { _code_lines( $tree->{$_}{bytes} ) } grep { /[.][chS]\z/ } keys %{$tree} };
    return \%lines;
}

# Takes our whole tree, the handout so far, and the labs whose starters are in it. A demo goes if it
# patches an answer, and a page loses any block of code that quotes one. A lab's own text may.
sub without_answers {
    my ( $files, $handout, @labs ) = @_;
    my %replaced = map { $_ => 1 } map { starter_paths( $files, $_ ) } @labs;
    my $withheld = path_pattern( map { lab_rules( $files, $_, 'withhold' ) } @labs );
    my %tree     = %{$handout}{ grep { !/$withheld/ } keys %{$handout} };
    my $answer   = _answer_lines( $files, \%tree, @labs );
    my $quotes   = sub { ( grep { $answer->{$_} } uniq _code_lines( $_[0] ) ) >= 2 };

    for my $path ( grep { m{\Ademos/} } keys %tree ) {
        my $text = $tree{$path}{bytes};
        delete $tree{$path} if $quotes->($text) || any { $replaced{$_} } patched_paths( $text, $files );
    }
    delete @tree{ grep { m{\Atests/[^/]+[.]t\z} && $quotes->( $tree{$_}{bytes} ) } keys %tree };
    for my $path ( grep { /[.]md\z/ && !m{\Alabs/.+/} } keys %tree ) {
        my $block = qr/^```(?s:.*?)^```\n|(?:^ {4}.*\n)+/m;
        $tree{$path} = { bytes => $tree{$path}{bytes} =~ s/($block)/my $code = $1; $quotes->($code) ? $NOTICE : $code/ger };
    }
    return \%tree;
}

1;

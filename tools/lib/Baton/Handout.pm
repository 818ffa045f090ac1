package Baton::Handout;

# The tree that students get: starters in place, and no trace of an answer.
use strict;
use warnings;
use Baton::Answers  qw(refuse_answers);
use Baton::Dropped  qw(with_digests);
use Baton::Labs     qw(lab_names chosen_labs lab_rules with_needs with_starters with_additions);
use Baton::Packing  qw(path_pattern);
use Baton::Patch    qw(apply_patch);
use Baton::Settings qw(setting);
use Baton::Text     qw(plain_text);
use Baton::Tree     qw(subtree);
use Exporter        qw(import);
use List::Util      qw(uniq);

our @EXPORT_OK = qw(is_handout withheld_in released_in plan_handout plan_release graded_against public_lab_files
    finished_handout with_release with_manifest is_generated);

# Only a handout has these.
my $MARK     = 'labs/handed-out.txt';    # the labs that are left to do
my $RELEASED = 'labs/released.txt';      # its LAB, which the workflow grades, and its SOLVED
my $WORKFLOW = '.github/workflows/classroom.yml';

sub is_handout {
    my ($files) = @_;
    return exists $files->{$MARK};
}

# Whether a file is one that making a handout, or working in one, adds.
sub is_generated {
    my ($path) = @_;
    return grep { $path eq $_ } $MARK, $RELEASED, $WORKFLOW, qw(labs/handed-out.sha256 MANIFEST compile_commands.json);
}

sub withheld_in {
    my ($files) = @_;
    return is_handout($files) ? split q{ }, $files->{$MARK}{bytes} : ();
}

# Returns { LAB => labs, SOLVED => labs }.
sub released_in {
    my ($files) = @_;
    my %text = $files->{$RELEASED} ? $files->{$RELEASED}{bytes} =~ /^(\w+)=(.*)/mg : ();
    return { map { $_ => [ split q{ }, $text{$_} // q{} ] } qw(LAB SOLVED) };
}

# The tree without any solution that has been tried in it.
sub _unsolved {
    my ($files) = @_;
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
    return \%tree;
}

# Takes our tree and the values of LAB and SOLVED. Returns { tree, solved, withheld }: the tree with
# a starter for every answer that SOLVED does not name, and the labs of each kind.
sub plan_handout {
    my ( $files, $lab_text, $solved_text ) = @_;
    my %named  = map { $_ => 1 } chosen_labs( $files, $lab_text );
    my %solved = map { $_ => 1 } $solved_text eq 'rest' ? grep { !$named{$_} } lab_names($files) : chosen_labs( $files, $solved_text );
    die "$_ is in both LAB and SOLVED. To release its answer, take it out of LAB\n" for grep { $solved{$_} } split /[\s,]+/, $lab_text;

    my @set    = grep { $named{$_}  && !$solved{$_} } lab_names($files);
    my @others = grep { !$named{$_} && !$solved{$_} } lab_names($files);
    my $tree   = with_starters( _unsolved($files), \@set, \@others );
    my @solved = grep { $solved{$_} } with_needs( $files, sort keys %solved );
    $tree = with_additions( $tree, $_ ) for @solved;

    # The answer to a lab that only plants bugs is the ordinary kernel.
    my $plants_bugs = sub { lab_rules( $files, $_[0], 'alone' ) && $files->{"labs/$_[0]/starter.patch"} && !%{ subtree( $files, "labs/$_[0]/starter/" ) } };
    return { tree => $tree, solved => \@solved, withheld => [ @set, grep { !$plants_bugs->($_) } @others ] };
}

# The same, for a handout that follows another, given that one's released_in. An answer stays released,
# and a lab stays set until LAB names another. The plan also has set, the labs to grade.
sub plan_release {
    my ( $files, $lab_text, $solved_text, $before ) = @_;
    my ( $was_set, $was_open ) = map { [ grep { $files->{"labs/$_/rubric.txt"} } @{ $before->{$_} // [] } ] } qw(LAB SOLVED);
    my $is_rest = $solved_text eq 'rest';
    my %is_open = map { $_ => 1 } @{$was_open}, $is_rest || length $lab_text ? () : chosen_labs( $files, $solved_text );
    my @named   = length $lab_text ? split /[\s,]+/, $lab_text : @{$was_set};
    my $plan    = plan_handout( $files, join( q{ }, grep { !$is_open{$_} } @named ), $is_rest ? 'rest' : "$solved_text @{$was_open}" );
    return { %{$plan}, set => [ chosen_labs( $files, "@named" || 'all' ) ] };
}

# The plan of the handout that students of a lab have had. Without a lab, they have had the whole kernel.
# The lab itself is as it was set, even if its answer has been released since.
sub graded_against {
    my ( $files, $lab ) = @_;
    my $solved = setting('SOLVED');
    return { tree => $files,            withheld => [] } if is_handout($files);
    return { tree => _unsolved($files), withheld => [] } if !defined( $lab // $solved );
    $solved //= q{};
    $solved = join q{ }, grep { $_ ne ( $lab // q{} ) } chosen_labs( $files, $solved ) if $solved ne 'rest';
    return plan_handout( $files, $lab // q{}, $solved );
}

# Whether a lab's text, rubric or programs call for another file in its folder.
sub _calls_for {
    my ( $text, $name ) = @_;
    my ($program) = $name =~ /\A(.*)[.]c\z/ or return $text =~ m{(?:["(]|labs/[^/]+/)\Q$name\E[")]};
    return $text =~ m{^\s*each\s+\S+\s+\Q$program\E\s|(?:run|CMD)=(?:["'](?:[^"'\n]*[\s/;|&])?)?\Q$program\E(?![\w.-])}m
        || $text =~ m{"/?\Q$program\E(?:[.]c)?"};
}

# From each lab's folder: its text, questions and rubric, whatever those lead to, and the starters that
# `make grade` puts back.
sub public_lab_files {
    my ($files) = @_;
    my @paths;
    for my $lab ( lab_names($files) ) {
        my $folder = subtree( $files, "labs/$lab/" );
        my @wanted = grep { $folder->{$_} } qw(README.md answers.md rubric.txt handout.txt);
        push @paths, map { "labs/$lab/$_" } grep { m{\Astarter/} } keys %{$folder};
        delete @{$folder}{ grep { m{/|\A(?:solution|starter)[.]|\Akey[.]md\z} } keys %{$folder} };
        while ( defined( my $name = shift @wanted ) ) {
            my $file = delete $folder->{$name} or next;
            push @paths,  "labs/$lab/$name";
            push @wanted, grep { _calls_for( plain_text( $file->{bytes} ), $_ ) } keys %{$folder};
        }
    }
    return @paths;
}

# A finished handout, with what lets GitHub grade it. Takes the plan from plan_release.
sub with_release {
    my ( $files, $plan ) = @_;
    my $record = "LAB=@{ $plan->{set} }\nSOLVED=@{ $plan->{solved} }\n";
    return { %{$files}, $RELEASED => { bytes => $record }, map { $WORKFLOW => $_ } $files->{'tools/grade/classroom.yml'} // () };
}

# The list that a tarball carries, by which a handout made from it can tell what was added since.
sub with_manifest {
    my ( $files, $vouched ) = @_;
    my @paths = uniq sort 'MANIFEST', grep { !$vouched || $vouched->{$_} } keys %{$files};
    return { %{$files}, MANIFEST => { bytes => join q{}, map { "$_\n" } @paths } };
}

# Takes our tree, the part of the plan's tree that is to be given out, and the plan. Returns the handout.
sub finished_handout {
    my ( $files, $chosen, $plan ) = @_;
    my @labs    = @{ $plan->{withheld} };
    my $private = path_pattern( map { lab_rules( $files, $_, 'withhold' ) } @labs );
    my $handout = { %{$chosen}{ grep { !/$private/ } keys %{$chosen} } };
    refuse_answers( $files, $handout, @labs );
    for my $path ( is_handout($files) ? () : grep { m{\Alabs/[^/]+/starter/} } sort keys %{$handout} ) {
        my $answer = $files->{ $path =~ s{\Alabs/[^/]+/starter/}{}r };
        die "$path is the same as the kernel's file, so it is the answer\n" if $answer && $answer->{bytes} eq $handout->{$path}{bytes};
    }
    return with_digests( { %{$handout}, $MARK => { bytes => join q{}, map { "$_\n" } @labs } } );
}

1;

package Baton::HandoutRepo;

# The git repository that students pull from. Each handout is one commit there, made of the handout's
# files alone, so its history shares nothing with the instructor's. A commit cannot be taken back once
# students have it, so this refuses any that would let the history show an answer, and never pushes.
use strict;
use warnings;
use Baton::Handout qw(is_handout withheld_in released_in);
use Baton::Labs    qw(lab_names starter_paths);
use Baton::Process qw(find_program run_program must_run);
use Baton::Tree    qw(read_tree write_tree subtree);
use File::Path     qw(make_path);
use List::Util     qw(any uniq);

my %OWN_REPOSITORY = map { $_ => undef } qw(GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE);    # a git hook sets these

my $ADVICE = <<'TEXT';
To take this in, commit your own work, and then: git pull --no-rebase
In a conflict, git checkout --ours FILE keeps your version, and
git checkout --theirs FILE takes this one. Then git commit -a.
TEXT

sub _git {
    my ( $self, $arguments, $input ) = @_;
    return must_run( [ 'git', @{$arguments} ], dir => $self->{folder}, env => \%OWN_REPOSITORY, input => $input );
}

# Takes a clone, or a folder that is missing or empty. Nothing is written yet.
sub new {
    my ( $class, $folder ) = @_;
    my $self = bless { folder => $folder, before => {} }, $class;
    find_program('git') or die "HANDOUT_REPO needs git, which is not installed\n";
    die "HANDOUT_REPO must be a folder. Clone $folder, and give the clone\n" if $folder =~ m{\A[^/]+:} || -f "$folder/HEAD";
    die "HANDOUT_REPO begins with a ~ that the shell left alone; write \$HOME\n" if $folder =~ /\A~/;
    return $self                                                             if !-e $folder;
    $self->{before} = read_tree($folder);
    return %{ $self->{before} } ? die "$folder is neither empty nor a git repository\n" : $self if !-e "$folder/.git";

    my @secrets = map { "labs/*/$_" } qw(solution.patch solution/* key.md hidden/*);
    die "$folder has the labs' answers in its files or its history, so students must not have it. Give a new folder\n"
        if any { $self->_git( [ @{$_}, q{--}, @secrets ] ) } [qw(log --all --full-history -1 --format=%h)], [qw(ls-files --others)];
    die "$folder has changes that are not committed. Commit or discard them\n" if $self->_git( [qw(status --porcelain --untracked-files=no)] );
    return $self;
}

# What earlier commits have released, as from released_in.
sub released {
    my ($self) = @_;
    return released_in( $self->{before} );
}

sub _refuse_telling_history {
    my ( $self, $ours, $handout ) = @_;
    my $before  = $self->{before};
    my %was     = map { $_ => 1 } withheld_in($before);
    my %is      = map { $_ => 1 } withheld_in($handout);
    my %is_open = map { $_ => 1 } @{ released_in($handout)->{SOLVED} };
    for my $lab ( grep { !$was{$_} } sort keys %is ) {
        die "the answer to $lab is in the history of $self->{folder}, since an earlier commit has its files whole.\n"
            . "Hand that lab out from a new repository, or release it with SOLVED=$lab\n"
            if any { $before->{$_} && $handout->{$_} && $before->{$_}{bytes} ne $handout->{$_}{bytes} } starter_paths( $ours, $lab );
    }
    for my $lab ( grep { !$is{$_} && !$is_open{$_} } sort keys %was ) {
        die "this commit would show the answer to $lab. Keep that lab in labs/ and in LAB, or release it with SOLVED=$lab\n"
            if grep( { $_ eq $lab } lab_names($ours) ) || %{ subtree( $before, "labs/$lab/starter/" ) };
    }
    return;
}

sub _subject {
    my ( $self, $handout ) = @_;
    return 'Hand out Baton' if !is_handout( $self->{before} );
    my ( $was, $is ) = ( $self->released, released_in($handout) );
    my %was_open = map  { $_ => 1 } @{ $was->{SOLVED} };
    my @opened   = grep { !$was_open{$_} } @{ $is->{SOLVED} };
    my @news     = ( "@{ $is->{LAB} }" ne "@{ $was->{LAB} }" ? "set @{ $is->{LAB} }" : (), @opened ? "release the answer to @opened" : () );
    return ucfirst( join( ', and ', @news ) || 'update the handout' );
}

# Takes our tree and a handout. Files that were added there by hand stay. Returns what to tell the user.
sub commit {
    my ( $self, $ours, $handout ) = @_;
    my ( $folder, %kept ) = ( $self->{folder}, %{ $self->{before} } );
    $self->_refuse_telling_history( $ours, $handout );
    my @earlier = split /\n/, ( $kept{MANIFEST} // { bytes => q{} } )->{bytes};
    delete @kept{@earlier};

    make_path($folder);
    $self->_git( [qw(init -q -b main)] ) if !-e "$folder/.git";
    write_tree( $folder, { %kept, %{$handout} } );
    $self->_git( [qw(update-index --add --remove -z --stdin)], join q{}, map { "$_\0" } uniq @earlier, sort keys %{$handout} );
    my $changes = $self->_git( [qw(diff --cached --stat --stat-count=20)] ) or return "$folder has this handout already\n";

    my ($is_nameless) = run_program( [qw(git var GIT_AUTHOR_IDENT)], dir => $folder );
    my $subject = $self->_subject($handout);
    $self->_git( [ $is_nameless ? qw(-c user.name=Instructor -c user.email=) : (), qw(commit -q -F -) ], "$subject\n\n$ADVICE" );
    return ( is_handout( $self->{before} ) ? $changes : q{} ) . "committed \"$subject\" in $folder. Look it over, and git push from there\n";
}

1;

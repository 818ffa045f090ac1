package Baton::Submission;

# Turns what a student handed in into the one tree to build: their kernel and programs, with our
# tools and tests. That tree holds no solution, since their code can #include any of it.
use strict;
use warnings;
use Baton::Labs   qw(term_with starter_paths with_starters);
use Baton::Patch  qw(apply_patch patched_paths);
use Baton::Tree   qw(read_tree is_litter);
use Baton::Unpack qw(unpack_submission);
use Baton::Util   qw(root);
use Digest::SHA   qw(sha256_hex);
use List::Util    qw(any uniq);

my @TEST_PROGRAMS = qw(usertests schedtests pipestress fuzzcalls fuzzsched);
my $HARNESS       = qr{user/(?:lib/harness[.]c|lib/checks[.]c|include/(?:lab)?test[.]h)\z};
my $NOT_SOURCE    = qr{\A(?:(?:GNU)?[Mm]akefile\z|(?:tools|tests|labs|demos|docs)/)};

# Takes the lab, which may be undef, and the rubric's tests.
sub new {
    my ( $class, $lab, $tests ) = @_;
    my $ours     = read_tree( root() );
    my $programs = join q{|}, map { quotemeta } uniq @TEST_PROGRAMS, map { $_->{program} // () } @{$tests};
    my $self     = bless {
        ours    => $ours,
        labs    => [ $lab // () ],
        ignored => qr{$NOT_SOURCE|\A(?:user/(?:tests/|(?:$programs)[./])|$HARNESS)},
    }, $class;
    $self->{added} = $self->_tools_and_tests( $tests, $programs );
    return $self;
}

# A test program that nothing names is left out: they are a good part of the build.
sub _tools_and_tests {
    my ( $self, $tests, $programs ) = @_;
    my $ours     = $self->{ours};
    my @of_lab   = map { my $lab = $_; grep { m{\Alabs/\Q$lab\E/(?:hidden/)?[^/]+[.][ch]\z} } keys %{$ours} } @{ $self->{labs} };
    my $mentions = join "\n", ( map { $_->{run} } @{$tests} ), map { $ours->{$_}{bytes} } @of_lab;
    my @named    = grep { m{\Auser/(?|tests/(?!extra/|posix/)([\w-]+)|($programs))[./]} && index( $mentions, $1 ) >= 0 } keys %{$ours};
    my @tools    = grep { m{\A(?:Makefile\z|tools/|$HARNESS)} } keys %{$ours};
    return { map { $_ => $ours->{$_} } @tools, @of_lab, @named };
}

sub _merged {
    my ( $self, $theirs ) = @_;
    return { %{$theirs}{ grep { !/$self->{ignored}/ } keys %{$theirs} }, %{ $self->{added} } };
}

sub _term {
    my ($self) = @_;
    return term_with( $self->{ours}, @{ $self->{labs} } );
}

sub _handout {
    my ( $self, @labs ) = @_;
    return $self->{handouts}{"@labs"} //= with_starters( $self->{ours}, @labs );
}

# What a student who did nothing would hand in, ready to build.
sub untouched {
    my ($self) = @_;
    return $self->_merged( $self->_handout( $self->_term ) );
}

# All of ours that a score depends on.
sub digest {
    my ($self) = @_;
    my $files = $self->untouched;
    return sha256_hex( map { ( $_, sha256_hex( $files->{$_}{bytes} ) ) } sort keys %{$files} );
}

# Equal for trees with the same work in them, and empty for one that is as it was handed out.
sub _work_in {
    my ( $self, $files ) = @_;
    my @handouts = map { $self->_handout( @{$_} ) } $self->{labs}, [ $self->_term ];
    my @changed  = grep {
        my $path = $_;
        !any { $_->{$path} && $_->{$path}{bytes} eq $files->{$path}{bytes} } @handouts;
    } grep { /[.](?:[chS]|ld)\z/ && !/$self->{ignored}/ } sort keys %{$files};
    return join q{ }, map { ( $_, sha256_hex( $files->{$_}{bytes} ) ) } @changed;
}

sub _apply_all {
    my ( $self, $files, @patches ) = @_;
    my $ignore = sub { is_litter( $_[0] ) || $_[0] =~ $self->{ignored} };
    $files = apply_patch( $files, $_->{text}, foreign => 1, ignore => $ignore ) for @patches;
    return $files;
}

# A patch does not say which starters its handout had. It has this lab's, and perhaps those of the
# other labs whose files it changes.
sub _patched {
    my ( $self, @patches ) = @_;
    my %touched = map { $_ => 1 } map { patched_paths( $_->{text}, $self->{ours} ) } @patches;
    my @others  = grep { any { $touched{$_} } starter_paths( $self->{ours}, $_ ) } $self->_term;
    my $name    = join ', ', map { $_->{name} } @patches;
    for my $labs ( @others ? [ @{ $self->{labs} }, @others ] : (), $self->{labs} ) {
        my $files = eval { $self->_apply_all( $self->_handout( @{$labs} ), @patches ) };
        return { name => $name, files => $files } if $files;
    }
    die "$name does not apply to the handout: $@";    ## no critic (RequireCarping)
}

sub _candidates {
    my ( $self, @paths ) = @_;
    my $found = unpack_submission(@paths);
    my @trees = @{ $found->{trees} };
    $_->{bytes} =~ s/\r+\n/\n/g for grep { $_->{bytes} !~ /\0/ } map { values %{ $_->{files} } } @trees;

    my %seen    = ( q{} => 1 );
    my @changed = grep { !$seen{ $self->_work_in( $_->{files} ) }++ } @trees;
    return @changed                                   if @changed;
    return $self->_patched( @{ $found->{patches} } ) if @{ $found->{patches} };
    return $trees[0]                                  if @trees;
    die "it holds some source files, but not a whole kernel, as `make dist` packs\n" if $found->{has_sources};
    die "it holds no kernel (a folder with proc.c), patch or git bundle\n";
}

# Returns { files }, or else { status, reason }.
sub tree_from {
    my ( $self, @paths ) = @_;
    my @trees = eval { $self->_candidates(@paths) } or return { status => 'unreadable', reason => $@ =~ s/\s+\z//r };
    return { files => $self->_merged( $trees[0]{files} ) } if @trees == 1;
    my $names = join ', ', sort map { $_->{name} } @trees;
    return { status => 'ambiguous', reason => "it holds several trees with different changes: $names" };
}

1;

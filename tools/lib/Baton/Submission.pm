package Baton::Submission;

# Turns what a student handed in into the one tree to build: their kernel and programs, with our
# tools and tests. That tree has no solution or hidden test, since their code can #include any of it.
use strict;
use warnings;
use Baton::Changes;
use Baton::Dropped qw(test_files instructors_files dropped_changes dropped_note);
use Baton::Handout qw(graded_against released_in is_generated);
use Baton::Labs    qw(with_needs starter_paths other_starters);
use Baton::Packing qw(listed_files);
use Baton::Patch   qw(apply_patch patched_paths);
use Baton::Tree    qw(read_tree is_litter);
use Baton::Unpack  qw(unpack_submission);
use Baton::Util    qw(root);
use Digest::SHA    qw(sha256_hex);
use List::Util     qw(any uniq reduce);

# Takes the lab, which may be undef, and the rubric's tests.
sub new {
    my ( $class, $lab, $tests ) = @_;
    my $ours  = read_tree( root() );
    my @labs  = defined $lab ? with_needs( $ours, $lab ) : ();
    my $tests_of = test_files( $ours, @{$tests} );
    my $of_labs  = join q{|}, '(?!)', map { quotemeta } @labs;
    my $added    = qr{$tests_of|\A(?:Makefile\z|tools/|labs/(?:$of_labs)/(?!solution[^/]*\z)[^/]+[.][ch]\z)};

    # What lies about in our tree, such as a gradebook, was never handed out.
    my $planned = graded_against( $ours, $lab )->{tree};
    my $handout = { %{ listed_files($planned) }, %{$planned}{ grep { m{\Alabs/} } keys %{$planned} } };
    my %shared  = ( ours => $ours, lab => $lab, handout => $handout, ignored => instructors_files( $ours, @{$tests} ) );
    return bless {
        %shared,
        changes  => Baton::Changes->new(%shared),
        starters => defined $lab ? other_starters( $ours, $lab ) : {},
        added    => { %{$ours}{ grep { /$added/ && !m{\Auser/tests/(?:extra|posix)/} } keys %{$ours} } },
        hidden   => { %{$ours}{ grep { defined $lab && m{\Alabs/\Q$lab\E/hidden/[^/]+[.][ch]\z} } keys %{$ours} } },
    }, $class;
}

sub _merged {
    my ( $self, $theirs ) = @_;
    return { %{$theirs}{ grep { !/$self->{ignored}/ } keys %{$theirs} }, %{ $self->{added} } };
}

# The sources of the hidden tests, which are in no tree that this makes.
sub hidden {
    my ($self) = @_;
    return $self->{hidden};
}

sub handout_code {
    my ($self) = @_;
    return $self->{changes}->handout_code;
}

# What a student who did nothing would hand in, ready to build.
sub untouched {
    my ($self) = @_;
    return { %{ $self->_merged( $self->{handout} ) }, %{ $self->{starters} } };
}

# All of ours that a score depends on.
sub digest {
    my ($self) = @_;
    my %files = ( %{ $self->untouched }, %{ $self->{hidden} } );
    return sha256_hex( sort( keys %{ $self->{starters} } ), map { ( $_, sha256_hex( $files{$_}{bytes} ) ) } sort keys %files );
}

# Equal for trees with the same work in them, and empty for one that is as it was handed out. Other
# labs may have been handed out solved.
sub _work_in {
    my ( $self, $files ) = @_;
    my %is_task = map { $_ => 1 } map { starter_paths( $self->{ours}, $_ ) } $self->{lab} // ();
    my @changed = grep {
        my $path = $_;
        !any { $_ && $_->{bytes} eq $files->{$path}{bytes} } $self->{handout}{$path}, $is_task{$path} ? () : $self->{ours}{$path};
    } grep { /[.](?:[chS]|ld)\z/ && !/$self->{ignored}/ } sort keys %{$files};
    return join q{ }, map { ( $_, sha256_hex( $files->{$_}{bytes} ) ) } @changed;
}

# A patch is applied to the handout, never to our answers. Its changes to other labs' files need not
# apply, since those will be put back. Nor need its answers, which earn nothing from the tests, nor
# what a later handout changed in its own records.
sub _patched {
    my ( $self, @patches ) = @_;
    my $name  = join ', ', map { $_->{name} } @patches;
    my @paths = uniq sort map { patched_paths( $_->{text}, $self->{handout} ) } @patches;
    my %answers = map { $_ => 1 } grep { m{\Alabs/[^/]+/answers[.]md\z} } @paths;
    for my $skipped ( {}, $self->{starters}, %answers ? { %{ $self->{starters} }, %answers } : () ) {
        my $ignore = sub { is_litter( $_[0] ) || is_generated( $_[0] ) || $_[0] =~ $self->{ignored} && !$answers{ $_[0] } || $skipped->{ $_[0] } };
        my $files  = eval {
            reduce { apply_patch( $a, $b->{text}, foreign => 1, ignore => $ignore ) } $self->{handout}, @patches;
        } or next;

        # An empty file stands for each change that was not made, so that it is seen to be one.
        my @dropped = grep { /$self->{ignored}/ && !is_litter($_) && !is_generated($_) && $ignore->($_) } @paths;
        return { name => $name, files => { %{$files}, map { $_ => { bytes => q{}, is_unapplied => 1 } } @dropped } };
    }
    die "$name does not apply to the handout: $@";    ## no critic (RequireCarping)
}

sub _candidates {
    my ( $self, $found ) = @_;
    my @trees = @{ $found->{trees} };
    $_->{bytes} =~ s/\r+\n/\n/g for grep { $_->{bytes} !~ /\0/ } map { values %{ $_->{files} } } @trees;

    my %seen    = ( q{} => 1 );
    my @changed = grep { !$seen{ $self->_work_in( $_->{files} ) }++ } @trees;
    return @changed                                   if @changed;
    return $self->_patched( @{ $found->{patches} } ) if @{ $found->{patches} };
    return $trees[0]                                  if @trees;
    die "it holds some source files, but not a whole kernel, as `make dist` packs\n" if $found->{has_sources};
    die "it holds no kernel (a folder with proc.c), patch or git bundle; ask for what `make dist` packs\n";
}

# Whether a tree comes from a handout that had this lab's answer. A patch shows that only as a change
# to the record of what was released.
sub _had_answer {
    my ( $self, $theirs, $patches ) = @_;
    my @solved = ( @{ released_in($theirs)->{SOLVED} }, map { split q{ } } map { $_->{text} =~ /^[+]SOLVED=(.*)/mg } @{$patches} );
    return any { $_ eq ( $self->{lab} // q{} ) } @solved;
}

# Returns { files, starters, notes, removed, had_answer }, where starters are to be put back; or else
# { status, reason }. Either has changes, as from Baton::Changes.
sub tree_from {
    my ( $self, @paths ) = @_;
    my $found = { loose => {} };
    my @trees = eval { $self->_candidates( $found = unpack_submission(@paths) ) };
    if ( @trees != 1 ) {
        my $names = join ', ', sort map { $_->{name} } @trees;
        return {
            status  => @trees ? 'ambiguous' : 'unreadable',
            reason  => @trees ? "it holds several trees with different changes: $names; keep one and grade again" : $@ =~ s/\s+\z//r,
            changes => $self->{changes}->changed( {}, $found->{loose} ),
        };
    }
    my $theirs  = $trees[0]{files};
    my @dropped = dropped_changes( $theirs, @{$self}{qw(ignored handout)} );
    my $had     = $self->_had_answer( $theirs, $found->{patches} ) ? 1 : 0;
    return {
        files      => $self->_merged($theirs),
        starters   => $self->{starters},
        notes      => [ $had ? "This tree had the released answer to $self->{lab}, as its labs/released.txt says." : (), dropped_note(@dropped) ],
        changes    => $self->{changes}->changed( $theirs, $found->{loose}, @dropped ),
        removed    => $self->{changes}->removed($theirs),
        had_answer => $had,
    };
}

1;

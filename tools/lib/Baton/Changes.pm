package Baton::Changes;

# Picks out the files of a submission that the student wrote, and says what each is to this lab:
#
#   answers      to the lab's questions
#   code         source that may be the lab's work
#   elsewhere    another lab's work, since one tree serves the whole term
#   other        the rest, such as a report
use strict;
use warnings;
use Baton::Handout qw(is_generated);
use Baton::Labs    qw(lab_names starter_paths);
use Baton::Patch   qw(patched_paths);
use Baton::Tree    qw(subtree);

my $SOURCE = qr/[.](?:[chS]|ld)\z/;
my %ORDER  = ( answers => 0, code => 1, other => 2, elsewhere => 3 );

# The files that a lab's answer is the whole of, and those that it only changes.
sub _paths_of {
    my ( $ours, $lab ) = @_;
    my $patch   = $ours->{"labs/$lab/solution.patch"};
    my @patched = ( starter_paths( $ours, $lab ), $patch ? patched_paths( $patch->{bytes}, $ours ) : () );
    my @whole   = map { keys %{ subtree( $ours, "labs/$lab/$_/" ) } } qw(starter solution);
    return ( [ @whole, "labs/$lab/answers.md", grep { !$ours->{$_} } @patched ], \@patched );
}

# Takes ours, our tree; handout; lab; and ignored, the pattern for files that are not taken from students.
sub new {
    my ( $class, %self ) = @_;
    my ( $ours,  $lab )  = @self{qw(ours lab)};
    return bless \%self, $class if !defined $lab;

    # A lab with starters says which files to work in. For any other, work might be anywhere.
    my $is_confined = %{ subtree( $ours, "labs/$lab/starter/" ) };
    for my $other ( lab_names($ours) ) {
        my ( $whole, $patched ) = _paths_of( $ours, $other );
        $self{elsewhere}{$_} = 1 for @{$whole}, $is_confined ? @{$patched} : ();
    }
    delete @{ $self{elsewhere} }{ map { @{$_} } _paths_of( $ours, $lab ) };
    return bless \%self, $class;
}

sub _is_code {
    my ( $self, $path ) = @_;
    return $path =~ $SOURCE && $path !~ $self->{ignored};
}

sub _role {
    my ( $self, $path ) = @_;
    return 'elsewhere' if $self->{elsewhere}{$path};
    return 'answers'   if $path =~ m{(?:\A|/)answers[.]md\z}i;
    return $self->_is_code($path) ? 'code' : 'other';
}

# Takes a student's tree, the files that came beside it, and the paths of their changes that are dropped.
# Returns a list of { path, role, old, new }, with the most telling first.
sub changed {
    my ( $self, $theirs, $loose, @dropped ) = @_;
    my %is_dropped = map { $_ => 1 } @dropped;
    my @changes    = map { +{ path => $_, role => $self->_role($_) =~ s/code/other/r, new => $loose->{$_} } } keys %{$loose};
    for my $path ( grep { !is_generated($_) && !$theirs->{$_}{is_unapplied} } keys %{$theirs} ) {
        my ( $old, $new ) = map { $_->{$path} && $_->{$path}{bytes} } $self->{handout}, $theirs;
        next if defined $old && $old eq $new;

        # Our own pages and tools may have changed since they were handed out.
        next if $path =~ $self->{ignored} && $self->{ours}{$path} && !$is_dropped{$path} && $path !~ m{/answers[.]md\z};
        push @changes, { path => $path, role => $self->_role($path), old => $old, new => $new };
    }
    return [ sort { $ORDER{ $a->{role} } <=> $ORDER{ $b->{role} } || $a->{path} cmp $b->{path} } @changes ];
}

sub removed {
    my ( $self, $theirs ) = @_;
    return [ grep { !$theirs->{$_} && $self->_is_code($_) } sort keys %{ $self->{handout} } ];
}

# All the source that students were handed, as one text.
sub handout_code {
    my ($self) = @_;
    return join "\n", map { $self->{handout}{$_}{bytes} } grep { $self->_is_code($_) } sort keys %{ $self->{handout} };
}

1;

package Baton::Labs;

# The folders in labs/, and the trees that each stands for: unsolved, solved, and solved wrongly.
# Every function takes a whole tree, as from Baton::Tree. docs/instructors.md gives the layout.
use strict;
use warnings;
use feature qw(current_sub);
use Baton::Patch qw(apply_patch patched_paths);
use Baton::Text  qw(plain_text);
use Baton::Tree  qw(subtree);
use Exporter     qw(import);
use List::Util   qw(uniq);

our @EXPORT_OK = qw(lab_names chosen_labs lab_rules with_needs starter_paths with_starters with_additions
    with_solution other_starters variant_names with_variant);

sub lab_names {
    my ($files) = @_;
    my @names = sort map { m{\Alabs/([^/]+)/rubric[.]txt\z} } keys %{$files};
    return @names;
}

# What follows a verb on the lines of a lab's handout.txt.
sub lab_rules {
    my ( $files, $lab, $verb ) = @_;
    my $file = $files->{"labs/$lab/handout.txt"} or return;
    my @values;
    for my $line ( grep { !/\A\s*(?:#|\z)/ } split /[\r\n]/, plain_text( $file->{bytes} ) ) {
        my ( $first, @rest ) = split q{ }, $line =~ s/\s#.*//r;
        $first =~ /\A(?:alone|needs|breaks|withhold)\z/
            or die "labs/$lab/handout.txt: a line starts with alone, needs, breaks or withhold, not \"$first\"\n";
        push @values, @rest ? @rest : 1 if $first eq $verb;
    }
    return @values;
}

# The labs that a value of LAB names. "all" stands for those that can share a tree.
sub chosen_labs {
    my ( $files, $text ) = @_;
    my @labs  = lab_names($files);
    my @names = map { $_ eq 'all' ? grep { !lab_rules( $files, $_, 'alone' ) } @labs : $_ } split /[\s,]+/, $text;
    for my $name ( grep { length && !$files->{"labs/$_/rubric.txt"} } @names ) {
        die "there is no lab \"$name\"; there are: @labs\n";
    }
    return uniq grep { length } @names;
}

# Some labs, each after all those that it needs.
sub with_needs {
    my ( $files, @labs ) = @_;
    my ( %seen, @order );
    my $visit = sub {
        my ($lab) = @_;
        return if $seen{$lab}++;
        __SUB__->($_) for chosen_labs( $files, join q{ }, lab_rules( $files, $lab, 'needs' ) );
        push @order, $lab;
    };
    $visit->($_) for @labs;
    return @order;
}

# Lays a folder of whole files over the tree, and then applies patches.
sub _overlaid {
    my ( $files, $whole, @patches ) = @_;
    my $tree = { %{$files}, %{$whole} };
    for my $name ( grep { $files->{$_} } @patches ) {
        $tree = eval { apply_patch( $tree, $files->{$name}{bytes} ) } // die "$name does not apply: $@";    ## no critic (RequireCarping)
    }
    return $tree;
}

sub starter_paths {
    my ( $files, $lab ) = @_;
    my $patch = $files->{"labs/$lab/starter.patch"};
    return uniq keys %{ subtree( $files, "labs/$lab/starter/" ) },
        $patch ? patched_paths( $patch->{bytes}, $files ) : ();
}

# The whole files that some labs replace. Where two replace the same, a lab that is not alone wins.
sub _starter_files {
    my ( $files, @labs ) = @_;
    my @alone = grep { lab_rules( $files, $_, 'alone' ) } @labs;
    my %alone = map  { $_ => 1 } @alone;
    return map { %{ subtree( $files, "labs/$_/starter/" ) } } @alone, grep { !$alone{$_} } @labs;
}

# Takes the labs that are set, and the others whose answers are withheld. The starter.patch of a lab
# that is alone, such as planted bugs, hides no answer, so it is applied only when that lab is set.
sub with_starters {
    my ( $files, $set, $others ) = @_;
    my %owner;
    for my $lab ( @{$set} ) {
        for my $path ( sort keys %{ subtree( $files, "labs/$lab/starter/" ) } ) {
            die "the labs $owner{$path} and $lab both replace $path, so they cannot share a tree\n" if $owner{$path};
            $owner{$path} = $lab;
        }
    }
    my @patched = ( ( grep { !lab_rules( $files, $_, 'alone' ) } @{$others} ), @{$set} );
    return _overlaid( $files, { map { _starter_files( $files, @{$_} ) } $others, $set }, map { "labs/$_/starter.patch" } @patched );
}

# The starters to put back before a lab is graded, so that it cannot lose marks to another.
sub other_starters {
    my ( $files, $lab ) = @_;
    my %kept     = map { $_ => 1 } with_needs( $files, $lab );
    my %starters = _starter_files( $files, grep { !$kept{$_} } lab_names($files) );
    delete @starters{ map { starter_paths( $files, $_ ) } keys %kept };
    return \%starters;
}

# A tree with what a lab's solution adds to the kernel.
sub with_additions {
    my ( $tree, $lab ) = @_;
    return _overlaid( $tree, subtree( $tree, "labs/$lab/solution/" ), "labs/$lab/solution.patch" );
}

# Solves a lab in a tree that may have starters in it. What a starter replaced is its solution.
sub with_solution {
    my ( $files, $lab, $tree ) = @_;
    return with_additions( { %{$tree}, %{$files}{ grep { $files->{$_} } starter_paths( $files, $lab ) } }, $lab );
}

# The kind of a variant is "wrong", or "right" for a correct solution that is written another way.
sub variant_names {
    my ( $files, $lab, $kind ) = @_;
    return uniq sort map { m{\Alabs/\Q$lab\E/$kind/([^/]+)/} } keys %{$files};
}

sub with_variant {
    my ( $solved, $lab, $kind, $name ) = @_;
    my $folder  = "labs/$lab/$kind/$name/";
    my $whole   = subtree( $solved, $folder );
    my @patches = sort grep { /\A[^\/]+[.]patch\z/ } keys %{$whole};
    delete @{$whole}{@patches};
    return _overlaid( $solved, $whole, map { "$folder$_" } @patches );
}

1;

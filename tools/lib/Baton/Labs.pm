package Baton::Labs;

# The folders in labs/, and the trees that each stands for: unsolved, solved, and solved wrongly.
# Every function takes a whole tree, as from Baton::Tree. docs/instructors.md gives the layout.
use strict;
use warnings;
use Baton::Patch qw(apply_patch patched_paths);
use Baton::Tree  qw(subtree);
use Exporter     qw(import);
use List::Util   qw(uniq);

our @EXPORT_OK = qw(lab_names chosen_labs term_with lab_rules starter_paths with_starters with_solution
    variant_names with_variant);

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
    for my $line ( grep { !/\A\s*(?:#|\z)/ } split /\r?\n/, $file->{bytes} ) {
        my ( $first, @rest ) = split q{ }, $line;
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

# The labs whose starters are in the fullest handout that has these.
sub term_with {
    my ( $files, @labs ) = @_;
    return @labs if grep { lab_rules( $files, $_, 'alone' ) } @labs;
    return uniq @labs, chosen_labs( $files, 'all' );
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

sub with_starters {
    my ( $files, @labs ) = @_;
    my ( %whole, %owner );
    for my $lab ( uniq @labs ) {
        my $starters = subtree( $files, "labs/$lab/starter/" );
        for my $path ( sort keys %{$starters} ) {
            die "the labs $owner{$path} and $lab both replace $path, so they cannot share a tree\n" if $owner{$path};
            ( $whole{$path}, $owner{$path} ) = ( $starters->{$path}, $lab );
        }
    }
    return _overlaid( $files, \%whole, map { "labs/$_/starter.patch" } uniq @labs );
}

# Solves a lab in a tree that may have starters in it. What a starter replaced is its solution.
sub with_solution {
    my ( $files, $lab, $tree ) = @_;
    my %shipped = map { $_ => $files->{$_} } grep { $files->{$_} } starter_paths( $files, $lab );
    return _overlaid( $tree, { %shipped, %{ subtree( $files, "labs/$lab/solution/" ) } }, "labs/$lab/solution.patch" );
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

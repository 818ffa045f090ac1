package Baton::Answers;

# Finds the labs' answers where they should not be, by the lines of code that only an answer has.
use strict;
use warnings;
use Baton::Patch   qw(patched_paths);
use Baton::Tree    qw(subtree);
use Exporter       qw(import);
use List::Util     qw(all uniq);

our @EXPORT_OK = qw(refuse_answers);

my $TELLING_LENGTH = 16;    # a shorter line of code could be anybody's
my $COMMON_IN      = 3;     # so could one that is in this many files
my $COPIED_LINES   = 3;     # fewer could be anywhere by chance

sub _code_lines {
    my ($text) = @_;
    return grep { length >= $TELLING_LENGTH && /[;({]/ && !/\A#include/ }
        map { s{//.*}{}r =~ s/\A[-+]|\s+//gr } split /\n/, $text;
}

# Returns { path => the part of a lab's solution.patch that changes it }.
sub _patch_parts {
    my ( $files, $lab ) = @_;
    my $patch = $files->{"labs/$lab/solution.patch"} or return {};
    return { map { my $part = $_; map { $_ => $part } patched_paths( $part, $files ) } split /^(?=--- .*\n[+]{3} )/m, $patch->{bytes} };
}

# Returns { path => the lines that a lab's answer adds to it }.
sub _added_by {
    my ( $files, $lab ) = @_;
    my ( $whole, $starters ) = map { subtree( $files, "labs/$lab/$_/" ) } qw(solution starter);
    my %versions = (
        ( map { $_ => [ q{}, $whole->{$_}{bytes} ] } keys %{$whole} ),
        map { $_ => [ $starters->{$_}{bytes}, $files->{$_}{bytes} ] } grep { $files->{$_} } keys %{$starters}
    );
    my $parts = _patch_parts( $files, $lab );
    for my $path ( keys %{$parts} ) {
        $versions{$path} = [ map { join "\n", $parts->{$path} =~ /^$_(.*)/mg } '[- ]', '[+]' ];
    }
    my %added;
    for my $path ( keys %versions ) {
        my %old = map { $_ => 1 } _code_lines( $versions{$path}[0] );
        $added{$path} = [ grep { !$old{$_} } uniq _code_lines( $versions{$path}[1] ) ];
    }
    return \%added;
}

# Whether each place that a lab's patch changes in a file is still as the patch expects.
sub _is_unpatched {
    my ( $files, $lab, $path, $text ) = @_;
    my $part = _patch_parts( $files, $lab )->{$path} // return 0;
    my ( undef, @hunks ) = split /^@@ .*\n/m, $part;
    return all { index( $text, join q{}, /^(?|[- ](.*\n)|(\n))/mg ) >= 0 } @hunks;
}

# Dies if a source file of a handout has a third of what one of those labs' answers adds to some file.
# That finds a solution that was tried and then edited, and a spare copy of one.
sub refuse_answers {
    my ( $files, $handout, @labs ) = @_;
    my ( %holders, %faults );
    for my $path ( grep { /[.][chS]\z/ && !m{\Alabs/[^/]+/starter/} } keys %{$handout} ) {
        push @{ $holders{$_} }, $path for uniq _code_lines( $handout->{$path}{bytes} );
    }
    for my $lab (@labs) {
        my $added = _added_by( $files, $lab );
        for my $target ( keys %{$added} ) {
            my @telling = grep { @{ $holders{$_} // [] } < $COMMON_IN } @{ $added->{$target} };
            my %count;
            $count{$_}++ for map { @{ $holders{$_} // [] } } @telling;
            for my $path ( grep { 3 * $count{$_} >= @telling } keys %count ) {
                my $is_in_place = $path eq $target && ( $count{$path} > 1 || !_is_unpatched( $files, $lab, $path, $handout->{$path}{bytes} ) );
                $faults{"  $path has lines of the answer to $lab\n"} = 1 if $is_in_place || $count{$path} >= $COPIED_LINES;
            }
        }
    }
    return if !%faults;
    die "the handout would give answers away:\n", sort( keys %faults ), "Take those lines out, as with git restore, and try again\n";
}

1;

package Baton::Book;

# The book's experiments: the commands in its "console" blocks, and what each is said to print.
use strict;
use warnings;
use Baton::Util qw(slurp);
use Exporter    qw(import);

our @EXPORT_OK = qw(experiments unprinted_line);

my $ABOUT = 0.15;    # how far from ~N a number may be

# Returns { page, command, lines, lab } for each, in order. `lab` is the one that it needs solved.
sub experiments {
    my @all;
    for my $page ( glob 'book/*.md' ) {
        my $text = slurp($page);
        while ( $text =~ /(?:^[*]Needs the (\w+) lab solved[.][*]\n\n)?^```console\n(.*?)^```/msg ) {
            my ( $lab, $block ) = ( $1, $2 );
            for my $part ( grep { length } split /^[\$] /m, $block ) {
                my ( $command, @lines ) = split /\n/, $part;
                push @all, { page => $page, command => $command, lines => \@lines, lab => $lab };
            }
        }
    }
    return @all;
}

sub _squeezed { my ($line) = @_; return join q{ }, split q{ }, $line }

# "..." stands for anything, unless it is part of a longer row of dots.
sub _says {
    my ( $wanted, $line ) = @_;
    my $pattern = join q{}, map { $_ eq '...' ? '.*' : /\A~\d/ ? '([\d.]+)' : quotemeta } split /((?<![.])[.]{3}(?![.])|~\d+)/, $wanted;
    my @found   = $line =~ /\A$pattern\z/ or return 0;
    return !grep { abs( shift(@found) - $_ ) > $ABOUT * $_ } $wanted =~ /~(\d+)/g;
}

# The first of an experiment's lines that the output does not have, in order; or "".
sub unprinted_line {
    my ( $experiment, $output ) = @_;
    my @lines = map { _squeezed($_) } split /[\r\n]/, $output;
    for my $wanted ( grep { length && $_ ne '...' } map { _squeezed($_) } @{ $experiment->{lines} } ) {
        shift @lines while @lines && !_says( $wanted, $lines[0] );
        return $wanted if !@lines;
        shift @lines;
    }
    return q{};
}

1;

package Baton::CSource;

# Reads just enough of C to tell which names a file declares.
use strict;
use warnings;
use Baton::Util qw(slurp);
use Exporter    qw(import);

our @EXPORT_OK = qw(code_in code_of declared_in macros_in $BLOCK $PARENTHESES);

our $BLOCK = qr/(\{(?:[^{}]++|(?-1))*+\})/;    ## no critic (ProhibitPackageVars)
our $PARENTHESES = qr/(\((?:[^()]++|(?-1))*+\))/;    ## no critic (ProhibitPackageVars)
my $NOT_CODE = qr{//[^\n]*|/[*].*?[*]/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'}s;

# A text with its comments and strings blanked, so that all else keeps its place.
sub code_in {
    my ($text) = @_;
    return $text =~ s/($NOT_CODE)/$1 =~ tr{\n}{ }cr/ger;
}

sub code_of { my ($path) = @_; return code_in( slurp($path) ) }

sub macros_in {
    my @paths = @_;
    return map { code_of($_) =~ /^[ \t]*#[ \t]*define[ \t]+(\w+)/mg } @paths;
}

# The functions, variables, types and constants outside any function: { name => whether static }.
sub declared_in {
    my @paths = @_;
    my %names;
    for my $path (@paths) {
        my $code = code_of($path) =~ s/^[ \t]*#(?:.*\\\n)*.*//mgr;
        $names{$_} = 0 for map { /[{,]\s*([[:alpha:]]\w*)/g } $code =~ /\benum\b[\w\s]*([{][^}]*)/g;
        $code =~ s/$BLOCK/;/g;
        $code =~ s/$PARENTHESES/$1 =~ m{\A[(][*](\w+)[)]\z} ? " $1" : '()'/ge;
        for my $statement ( split /;/, $code =~ s/=[^;,]*|\[[^\]]*\]//gr ) {
            my $static = $statement =~ /\bstatic\b/ ? 1 : 0;
            $names{$_} = $static for $statement =~ /\b([[:alpha:]]\w*)\s*(?=[(,]|\z)/g;
        }
    }
    delete @names{qw(enum struct union const asm)};
    return \%names;
}

1;

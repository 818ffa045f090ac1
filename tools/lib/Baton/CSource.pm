package Baton::CSource;

# Reads just enough of C to tell what a file includes, and which names it declares.
use strict;
use warnings;
use Baton::Util    qw(slurp);
use Exporter       qw(import);
use File::Basename qw(dirname);

our @EXPORT_OK = qw(code_of includes_of with_headers declared_in macros_in $BLOCK $PARENTHESES);

our $BLOCK = qr/(\{(?:[^{}]++|(?-1))*+\})/;    ## no critic (ProhibitPackageVars)
our $PARENTHESES = qr/(\((?:[^()]++|(?-1))*+\))/;    ## no critic (ProhibitPackageVars)
my $NOT_CODE = qr{//[^\n]*|/[*].*?[*]/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'}s;

# A file's text with its comments and strings blanked, so that all else keeps its place.
sub code_of {
    my ($path) = @_;
    return slurp($path) =~ s/($NOT_CODE)/$1 =~ tr{\n}{ }cr/ger;
}

sub includes_of {
    my ($path) = @_;
    return slurp($path) =~ /^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)/mg;
}

# Those files, and the tree's headers that they reach when they are part of a program.
sub with_headers {
    my @queue = @_;
    my %found;
    while ( my $path = shift @queue ) {
        next if $found{$path}++;
        for my $header ( includes_of($path) ) {
            my ($file) = grep { -f } map { "$_/$header" =~ s{\A[.]/}{}r } dirname($path), q{.}, 'user/include';
            1 while $file && $file =~ s{[^/.]+/[.][.]/}{};
            push @queue, $file // ();
        }
    }
    my @paths = sort keys %found;
    return @paths;
}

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

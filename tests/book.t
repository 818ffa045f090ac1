#!/usr/bin/env perl
# The book says what the source and the machine do: its excerpts, names, links, figures and experiments.
# tests/demos.t has the experiments that are demos. `make soak` also tries all in a handout.
use strict;
use warnings;
use Baton::Book     qw(experiments unprinted_line);
use Baton::LabTrees qw(handout);
use Baton::Labs     qw(lab_names starter_paths);
use Baton::Test;
use Baton::Tree    qw(read_tree write_tree);
use Baton::Util    qw(root);
use Digest::MD5    qw(md5_hex);
use File::Basename qw(dirname);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout' if $ours->{'labs/handed-out.txt'};

my %is_answer = map { $_ => 1 } map { starter_paths( $ours, $_ ) } grep { $_ ne 'bughunt' } lab_names($ours);
my @sources   = grep { !m{\A(?:labs|docs|tests|book/figures)/|[.]md\z} } keys %{$ours};
my %is_word   = map  { $_ => 1 } map { "$_ $ours->{$_}{bytes}" =~ /\w+/g } @sources;

# Whether a file has an excerpt's parts, in order, each as whole lines. Indentation does not count.
sub has_excerpt {
    my ( $text, $excerpt ) = @_;
    s/^ +//mg for $text, $excerpt;
    my $pattern = join '(?s:.*)', map { q{^} . quotemeta } grep { length } split /^[.]{3}\n/m, $excerpt;
    return $text =~ /$pattern/m;
}

# Takes what is between backquotes. Only a lone name or path is looked up.
sub is_unknown {
    my ($quoted) = @_;
    return !-e $quoted if $quoted =~ m{\A\w[\w/-]*(?:[.](?:[chS]|md|pl)|/)\z};
    return $quoted =~ /\A-?([A-Za-z_]\w+)(?:[(].*[)])?\z/ && !$is_word{$1};
}

for my $page ( glob 'book/*.md' ) {
    my ( $text, @faults ) = slurp($page);
    while ( $text =~ /^```(?!console)(\w.*?)\n(.*?)^```/msg ) {
        my ( $heading, $code ) = ( $1, $2 );
        my ($path) = $heading =~ /title="(.*)"/;
        push @faults, "neither a sketch nor an excerpt:\n$code" if !$path && $code !~ m{\A// A sketch};
        push @faults, "$path is a lab's answer"                 if $path  && $is_answer{$path};
        push @faults, "not in $path:\n$code"                    if $path  && !has_excerpt( $ours->{$path}{bytes} // q{}, $code );
    }
    push @faults, map { "the source has no $_" } grep { is_unknown($_) } $text =~ s/^```.*?^```//msgr =~ /`([^`]+)`/g;
    is join( "\n", @faults ), q{}, "$page: its excerpts and names are the source's";
}

sub leads_somewhere {
    my ( $page, $link ) = @_;
    my ( $path, $anchor ) = split /#/, $link;
    $path = length $path ? dirname($page) . "/$path" : $page;
    return -e $path && ( !$anchor || grep { $anchor eq lc(s/[^\w -]//gr) =~ tr/ /-/r } slurp($path) =~ /^#+ (.*)/mg );
}

my @dangling;
for my $page ( grep { /[.]md\z/ } sort keys %{$ours} ) {
    push @dangling, map { "$page: $_" } grep { !/\A\w+:/ && !leads_somewhere( $page, $_ ) } slurp($page) =~ s/^```.*?^```|`[^`]*`//msgr =~ /\][(]([^)\s]+)[)]/g;
}
is_deeply \@dangling, [], 'every link of the book, the manual and the labs leads somewhere';
is_deeply [ grep { !-f s/\w+\z/svg/r || index( slurp(s/\w+\z/svg/r), md5_hex( slurp($_) ) ) < 0 } glob 'book/figures/*.{dot,run}' ], [],
    'every figure was drawn from its source as it is now (make figures)';

sub try_experiments {
    my ( $tree, $build, @experiments ) = @_;
    for my $experiment (@experiments) {
        my $command = $experiment->{command} =~ s{\bbuild/zebra}{scratch('zebra')}ger =~ s{\bbuild/}{$build/}gr;
        my ( undef, $output ) = run_program( [ 'sh', '-c', $command ], dir => $tree, timeout => 600, env => { BUILD => $build, MAKEFLAGS => 's', MAKELEVEL => undef } );
        is unprinted_line( $experiment, $output =~ s/\Q$build\E/build/gr ), q{}, "$experiment->{page}: $experiment->{command}" or diag $output;
    }
    return;
}

try_experiments( root(), built(q{.}), grep { $_->{command} !~ /\Amake demo/ } experiments() );
if ( soaking() ) {
    try_experiments( write_tree( scratch('handout'), handout('all') ), scratch('handout/build'), grep { !$_->{lab} } experiments() );
}

SKIP: {
    skip 'MkDocs is not installed', 2 if !find_program('mkdocs');
    make_here( 'book', 'BUILD=' . scratch('site') );
    like slurp( scratch('site/book/search/search_index.json') ), qr/(?=.*"book\/08-sleep)(?=.*"docs\/races)(?=.*"labs\/cow)/s, 'make book searches all three parts';
    is_deeply [ glob scratch('site/book/labs/*/key*') ], [], '... and has no keys';
}
done_testing;

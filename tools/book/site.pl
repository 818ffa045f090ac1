#!/usr/bin/env perl
# make book: gives the book, the manual and the labs' texts to MkDocs. The labs' keys stay out, since
# the site is for students.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Settings qw(output_dir);
use Baton::Tree     qw(write_tree);
use Baton::Util     qw(slurp shell_quote);
use List::Util      qw(uniq);

my @book   = ( 'book/README.md', glob 'book/{[0-9]*,glossary}.md' );
my @manual = uniq slurp('README.md') =~ m{^[|] \[.*?\][(](docs/.*?)[)]}mg, glob('docs/*.md'), 'CHANGELOG.md';
my @labs   = ( 'labs/README.md', glob 'labs/*/README.md' );
my @others = glob 'book/figures/*.svg docs/*.{png,svg,txt} labs/*/answers.md';

# MkDocs reads what is inside a folded hint as Markdown only if it is told to.
my %files = map { ( "pages/$_" => { bytes => slurp($_) =~ s/<details>/<details markdown>/gr } ) } 'README.md', @book, @manual, @labs, @others;
my $list  = sub { '[' . join( ', ', @_ ) . ']' };
$files{'mkdocs.yml'}{bytes} = slurp('tools/book/mkdocs.yml') . sprintf "nav: [Start: README.md, Book: %s, Manual: %s, Labs: %s]\n",
    map { $list->( @{$_} ) } \@book, \@manual, \@labs;

my $source = write_tree( output_dir() . '/book-source', \%files );
my $site   = output_dir() . '/book';
system( qw(mkdocs build --quiet --config-file), "$source/mkdocs.yml", '--site-dir', $site ) == 0 or die "MkDocs failed\n";
print "book: open $site/index.html. Its search needs a web server, such as:\n", "    python3 -m http.server -b 127.0.0.1 -d ", shell_quote($site), "\n";

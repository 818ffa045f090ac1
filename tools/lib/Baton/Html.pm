package Baton::Html;

# What the pages about a class share. They have no script, and forbid any, since students wrote much
# of their text.
use strict;
use warnings;
use Baton::Text qw(xml_text);
use Exporter    qw(import);

our @EXPORT_OK = qw(page element link_to url_of numbered_line);

my $STYLE = <<'CSS';
body { font: 14px/1.4 system-ui, sans-serif; margin: 1.5em; color: #222; background: #fff; overflow-wrap: anywhere }
h1 { font-size: 1.5em } h2 { font-size: 1.2em; margin-top: 1.5em } h3 { font-size: 1em; margin: .3em 0 }
nav a { margin-right: 1.2em }
table { border-collapse: collapse }
th, td { border: 1px solid #ccc; padding: .25em .6em; text-align: right; white-space: nowrap }
th:first-child, .text { text-align: left }
tbody th { max-width: 24em; overflow: hidden; text-overflow: ellipsis }
thead th { position: sticky; top: 0; background: #eee; vertical-align: bottom }
thead span { writing-mode: vertical-rl }
td a { display: block }
.pass, .added { background: #e2f4e2 }
.fail, .removed { background: #fadcdc }
.unmarked, .alike { background: #fff0b8 }
.hunk { background: #eef }
section { margin: .6em 0; padding: .2em .8em; border-left: 4px solid #d66 }
section:target { background: #fff8dc }
summary { margin: .5em 0; cursor: pointer }
pre { white-space: pre-wrap; margin: .4em 0 }
pre span { display: block; padding-left: 4em; text-indent: -4em }
pre span::before { content: attr(data-line); display: inline-block; width: 3em; margin-right: 1em; text-indent: 0; text-align: right; color: #666 }
code { user-select: all; background: #eee }
.sides { display: grid; grid-template-columns: 1fr 1fr; gap: 1em }
CSS

# Takes a title, as text, and the rest as HTML.
sub page {
    my ( $title, @parts ) = @_;
    return join q{}, qq{<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n},
        qq{<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">\n},
        element( title => $title ), "\n<style>\n$STYLE</style>\n", element( h1 => $title ), "\n", @parts, "</html>\n";
}

# An element that holds only text. The attributes' values are text too.
sub element {
    my ( $name, $text, %attribute ) = @_;
    return join q{}, "<$name", ( map { qq{ $_="} . xml_text( $attribute{$_} ) . q{"} } sort keys %attribute ), '>', xml_text($text), "</$name>";
}

sub url_of { my ($path) = @_; return $path =~ s{([^\w./-])}{sprintf '%%%02X', ord $1}ager }

sub link_to {
    my ( $path, $text ) = @_;
    return element( a => $text, href => url_of($path) );
}

# For a <pre>.
sub numbered_line {
    my ( $number, $text, $class ) = @_;
    return element( span => "$text\n", 'data-line' => $number, $class ? ( class => $class ) : () );
}

1;

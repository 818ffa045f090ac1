#!/usr/bin/env perl
# make figures: draws each of book/figures/ whose source has changed, or those that ONLY matches.
#
# A .dot file is for Graphviz. A .run file has "Name: value" lines, and is drawn from what the machine
# does. Every figure has a white ground of its own, so that it reads the same on a dark page.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Process  qw(run_program);
use Baton::Settings qw(setting output_dir);
use Baton::Util     qw(slurp spew scratch_dir wildcard);
use Digest::MD5     qw(md5_hex);
use JSON::PP        qw(decode_json);
use List::Util      qw(max min pairs);

my $FONT  = 'Helvetica,Arial,sans-serif';
my @STYLE = ( qw(-Gbgcolor=white -Gpad=0.15 -Gfontsize=13 -Nfontsize=13 -Efontsize=12 -Earrowsize=0.7 -Nshape=box),
    '-Nstyle=filled,rounded', '-Nfillcolor=#d6e6f7', map { "-${_}fontname=$FONT" } qw(G N E) );
my $ONLY = delete $ENV{ONLY};

sub output_of {
    my ( $argv,   %option ) = @_;
    my ( $status, $output ) = run_program( $argv, %option );
    die "$output@{$argv} failed\n" if $status;
    return $output;
}

sub seeded {
    my ( $target, $figure ) = @_;
    return output_of( [ setting( MAKE => 'make' ), '-s', $target, qw(SEED=0 QUIET=1), "CMD=$figure->{Run}", split q{ }, $figure->{With} // q{} ] );
}

sub graphviz {
    my ($source) = @_;
    return output_of( [ qw(dot -Tsvg), @STYLE ], input => $source ) =~ s/\A.*?(?=<svg)|<!--.*?-->\n|<title>.*?<\/title>\n//gsr;
}

# Takes the headings, and then the rows. A row of one cell spans the table.
sub table {
    my ( $headings, @rows ) = @_;
    my $cells = sub { my ( $attributes, @texts ) = @_; join q{}, '<tr>', ( map { "<td $attributes>$_</td>" } @texts ), '</tr>' };
    my $body  = join q{}, $cells->( 'border="0"', map { "<b>$_</b>" } @{$headings} ),
        map { @{$_} == 1 ? $cells->( 'colspan="' . @{$headings} . q{"}, @{$_} ) : $cells->( 'bgcolor="#d6e6f7"', @{$_} ) } @rows;
    return graphviz(qq{digraph { t [shape=plain style="" label=<<table border="0" cellborder="1" cellspacing="0" cellpadding="6">$body</table>>] }});
}

sub regions {
    my ($figure) = @_;
    my $listing = seeded( run => $figure );
    my ( $below, @rows ) = ('00000000');
    while ( $listing =~ /^(\w{8})-(\w{8}) (\S+) \w+ +(\w+)\n.*?of (\d+) pages, (\d+) private/msg ) {
        unshift @rows, ['not mapped'] if $1 ne $below;
        unshift @rows, [ "$1 to $2", $4, $3, $5 . ( $6 ? ', private' : ', shared' ) ];
        $below = $2;
    }
    return table( [qw(addresses region rights pages)], ['the kernel'], @rows );
}

sub disk {
    my $folder = scratch_dir();
    my $image  = "$folder/new.img";
    output_of( [ setting( MAKE => 'make' ), '-s', "DISK=$image" ] );
    my ( $blocks, $bitmap, $inodes, $data ) = ( unpack 'V8', slurp($image) )[ 2, 5, 6, 7 ];
    my @starts = ( 0, 1, 2, $bitmap, $inodes, $data, $blocks );
    return table( [ 'superblock', 'log head', qw(log bitmap inodes data) ],
        [ map { $starts[$_] . ( $starts[ $_ + 1 ] - $starts[$_] > 1 ? ' to ' . ( $starts[ $_ + 1 ] - 1 ) : q{} ) } 0 .. 5 ] );
}

# A lane for each PID=LABEL in Lanes. Skip and Span choose a part of the run, in milliseconds.
sub timeline {
    my ($figure) = @_;
    my ( $LEFT, $WIDTH, $ROW, $PROCESSES ) = ( 90, 420, 28, 3 );
    my %colour = ( running => '#2166ac', runnable => '#b9d4ee', sleeping => '#fbf0c8' );
    seeded( trace => $figure );
    my @lanes = pairs $figure->{Lanes} =~ /(\d+)=([^,]+)/g;
    my %row   = map { $lanes[$_][0] => $_ } keys @lanes;
    my @bars  = grep { $_->{ph} eq 'X' && $_->{pid} == $PROCESSES && defined $row{ $_->{tid} } }
        @{ decode_json( slurp( output_dir() . '/trace.json' ) )->{traceEvents} };
    my $start = min( map { $_->{ts} } @bars ) + 1000 * ( $figure->{Skip} // 0 );
    my $span  = 1000 * ( $figure->{Span} // 0 ) || max( map { $_->{ts} + $_->{dur} } @bars ) - $start;
    my $x_of  = sub { $LEFT + $WIDTH * min( 1, max( 0, ( $_[0] - $start ) / $span ) ) };
    my $box   = sub { sprintf qq{<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>\n}, @_ };
    my $text  = sub { sprintf qq{<text x="%.1f" y="%d" text-anchor="%s">%s</text>\n},           @_ };
    my $foot  = $ROW * @lanes + 24;
    my @parts = map { $text->( $LEFT - 8, $ROW * $_ + 25, end => $lanes[$_][1] ) } keys @lanes;

    for my $bar (@bars) {
        my ( $from, $to, $y ) = ( $x_of->( $bar->{ts} ), $x_of->( $bar->{ts} + $bar->{dur} ), $ROW * $row{ $bar->{tid} } + 10 );
        my $reason = $bar->{name} =~ s/sleep on //r;
        push @parts, $box->( $from, $y, max( $to - $from, 0.6 ), 20, $colour{ $bar->{cat} } ) if $to > $from;
        push @parts, $text->( ( $from + $to ) / 2, $y + 15, middle => $reason ) if $bar->{cat} eq 'sleeping' && $to - $from > 8 * length $reason;
    }
    push @parts, $text->( $LEFT, $foot, start => 0 ), $text->( $LEFT + $WIDTH, $foot, end => sprintf '%.3g ms', $span / 1000 );
    my $x = $LEFT + 35;
    for my $state (qw(running runnable sleeping)) {
        push @parts, $box->( $x, $foot - 11, 14, 14, $colour{$state} ), $text->( $x + 19, $foot, start => $state );
        $x += 105;
    }
    my ( $width, $height ) = ( $LEFT + $WIDTH + 12, $foot + 12 );
    return qq{<svg xmlns="http://www.w3.org/2000/svg" width="${width}pt" height="${height}pt" viewBox="0 0 $width $height" font-family="$FONT" font-size="13">\n}
        . join( q{}, $box->( 0, 0, $width, $height, 'white' ), @parts ) . "</svg>\n";
}

my %DRAW = ( timeline => \&timeline, regions => \&regions, disk => \&disk );
for my $path ( glob 'book/figures/*.{dot,run}' ) {
    my ( $name, $kind ) = $path =~ m{(\w[\w-]*)[.](\w+)\z};
    my ( $source, $svg ) = ( slurp($path), "book/figures/$name.svg" );
    my $stamp = "<!-- Drawn by make figures from $name.$kind, whose MD5 was " . md5_hex($source) . " -->\n";
    next if $ONLY ? $name !~ wildcard($ONLY) : -f $svg && index( slurp($svg), $stamp ) == 0;
    my %figure = $source =~ /^(\w+): (.*)$/mg;
    spew( $svg, $stamp . ( $kind eq 'dot' ? graphviz($source) : ( $DRAW{ $figure{Draw} } // die "$path: cannot draw that\n" )->( \%figure ) ) );
    print "$svg\n";
}

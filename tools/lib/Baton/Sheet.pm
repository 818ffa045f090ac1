package Baton::Sheet;

# CSV files that people keep, and that may have been through a spreadsheet. Cells are bytes.
use strict;
use warnings;
use Baton::Text qw(plain_text);
use Baton::Util qw(slurp);
use Exporter    qw(import);
use List::Util  qw(any first);

our @EXPORT_OK = qw(can_read_sheets read_sheet sheet_bytes plain_cell column_of number_in);

my $END_OF_FILE = 2012;    # Text::CSV's code

# Only a class needs the library, so students need not have it.
sub can_read_sheets { return eval { require Text::CSV } }

# Without the spaces around it, or the apostrophe that tells a spreadsheet that it is text.
sub plain_cell {
    my ($cell) = @_;
    return ( $cell // q{} ) =~ s/\A(?:\s|\xc2\xa0)*'?|(?:\s|\xc2\xa0)+\z//agr;
}

# The index of the first of some cells that has one of the names, or undef.
sub column_of {
    my ( $cells, @names ) = @_;
    return first { my $cell = lc plain_cell( $cells->[$_] ); any { $cell eq lc } @names } 0 .. $#{$cells};
}

# Takes 1.5, 1,5, 1,000.5 and 1.000,5. Returns undef for anything else, and so for the ambiguous 1,000.
sub number_in {
    my ($cell) = @_;
    my ( $sign, $whole, $fraction ) = ( plain_cell($cell) =~ s/\A\xe2\x88\x92/-/r )
        =~ /\A([-+]?)(?|(\d*)(?:[.](\d+))?|(\d+),(\d\d?)|(\d+(?:,\d{3})+)[.](\d+)|(\d+(?:[.]\d{3})+),(\d+))\z/a or return;
    return length $whole || defined $fraction ? 0 + ( "${sign}0" . $whole =~ tr/.,//dr . q{.} . ( $fraction // 0 ) ) : undef;
}

# Returns the rows that have something in them, and the library's complaint, if it made one.
sub _rows {
    my ( $bytes, $separator ) = @_;
    my $csv = Text::CSV->new( { binary => 1, decode_utf8 => 0, keep_meta_info => 1, sep_char => $separator } );
    my ( @rows, $number );
    open my $in, '<', \$bytes or die "$!\n";
    while ( my $cells = $csv->getline($in) ) {
        $number++;
        next if !any { length plain_cell($_) } @{$cells};
        push @rows, { number => $number, cells => $cells, quoted => [ map { $csv->is_quoted($_) } 0 .. $#{$cells} ] };
    }
    close $in;
    my ( $code, $complaint ) = $csv->error_diag;
    return ( \@rows, $code && $code != $END_OF_FILE ? 'row ' . ++$number . " is not CSV ($complaint)" : undef );
}

# Takes a function that knows the row of headings when given its cells. Returns { head, rows } and how
# the file was written, or undef if there is no such row. A row is { number, cells, quoted }.
sub read_sheet {
    my ( $path, $is_head ) = @_;
    can_read_sheets() or die "$path needs Perl's Text::CSV, which is not installed\n";
    my $bytes = slurp($path);
    $bytes = plain_text($bytes) if $bytes =~ /\0/;    # UTF-16
    my $mark = $bytes =~ s/\A(\xef\xbb\xbf)// ? $1 : q{};
    for my $separator ( q{,}, q{;}, "\t" ) {
        my ( $rows, $complaint ) = _rows( $bytes, $separator );
        shift @{$rows} while @{$rows} && !$is_head->( $rows->[0]{cells} );
        my $head = shift @{$rows} // next;
        die "$path: $complaint\n" if $complaint;
        my ($end) = $bytes =~ /(\r?\n)/;
        return { head => $head, rows => $rows, mark => $mark, end => $end // "\n", separator => $separator =~ tr/\t/,/r };
    }
    return;
}

# A sheet as it was written, with each cell quoted as it was. Canvas cannot read tabs, so they become commas.
sub sheet_bytes {
    my ($sheet) = @_;
    my %format = ( binary => 1, quote_space => 0, quote_binary => 0, sep_char => $sheet->{separator} );
    my @writers = map { Text::CSV->new( { %format, always_quote => $_ } ) } 0, 1;
    my $bytes   = $sheet->{mark};
    for my $row ( $sheet->{head}, @{ $sheet->{rows} } ) {
        my @cells = map {
            my $writer = $writers[ $row->{quoted}[$_] ? 1 : 0 ];
            $writer->combine( $row->{cells}[$_] ) && $writer->string;
        } 0 .. $#{ $row->{cells} };
        $bytes .= join( $sheet->{separator}, @cells ) . $sheet->{end};
    }
    return $bytes;
}

1;

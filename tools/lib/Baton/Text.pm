package Baton::Text;

# Guest output is any bytes at all. These make it safe to put in other formats.
use strict;
use warnings;
use Encode qw(decode encode);
use Encode::Guess;
use Exporter qw(import);

our @EXPORT_OK = qw(readable say_safely plain_text as_utf8 xml_text csv_cell csv_name);

# Characters, with U+FFFD for what is not UTF-8 and for control codes other than tab and newline.
sub readable {
    my ($bytes) = @_;
    return decode( 'UTF-8', $bytes ) =~ s/[\x00-\x08\x0b-\x1f\x7f-\x9f]/\x{fffd}/gr;
}

sub say_safely {
    my ($bytes) = @_;
    return STDOUT->printflush( encode( 'UTF-8', readable($bytes) ) );
}

# A text file as UTF-8 with plain line ends, however Windows saved it. Other bytes stay as they are.
sub plain_text {
    my ($bytes) = @_;
    my $text = eval { encode( 'UTF-8', decode( Guess => "$bytes" ) ) } // $bytes;
    return $text =~ s/\A\xef\xbb\xbf//r =~ s/\r+\n/\n/gr;
}

# Bytes that are not UTF-8 are taken for Windows-1252: Excel's plain "CSV", and Notepad's "ANSI".
sub as_utf8 {
    my ($bytes) = @_;
    return encode( 'UTF-8', decode( 'UTF-8', $bytes, sub { decode( 'cp1252', pack 'C*', @_ ) } ) );
}

sub xml_text {
    my ($bytes) = @_;
    return readable($bytes) =~ s/([&<>"']|[^\n\x20-\x7e])/sprintf '&#%d;', ord $1/ger;
}

# A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text.
sub csv_cell {
    my ($bytes) = @_;
    my $text = encode( 'UTF-8', readable($bytes) ) =~ s/\A(?=\s*[=+\@-]|\s)/'/r;
    return $text =~ /[",;\n]/ ? q{"} . $text =~ s/"/""/gr . q{"} : $text;
}

# It would also turn names such as 007, 1e5 and 3-4 into other numbers, or dates.
sub csv_name {
    my ($bytes) = @_;
    my $is_altered = $bytes =~ m{\A\d[\d.,:/%eE+-]*\z} && $bytes !~ /\A(?:0|[1-9]\d{0,10})\z/;
    return csv_cell( $is_altered ? "'$bytes" : $bytes );
}

1;

package Baton::Rubric;

# Reads a rubric; docs/instructors.md gives the format.
use strict;
use warnings;
use Baton::Settings  qw(setting seed_range);
use Baton::Text      qw(plain_text);
use Baton::Util      qw(root slurp wildcard);
use Exporter         qw(import);
use File::Glob       qw(bsd_glob);
use Text::ParseWords qw(parse_line);

our @EXPORT_OK = qw(read_rubric rubric_paths is_hidden_rubric);

my $DOUBLE_QUOTED = qr/"(?:\\.|[^"\\])*"/s;
my $SINGLE_QUOTED = qr/'(?:\\.|[^'\\])*'/s;
my $CURLY_DOUBLE  = qr/\xe2\x80[\x9c-\x9e]/;
my $CURLY_SINGLE  = qr/\xe2\x80[\x98\x99]/;

sub _within {
    my ( $least, $most ) = @_;
    return [ "a number from $least to $most", sub { /\A[0-9]+\z/ && $_ >= $least && $_ <= $most } ];
}

my %SETTINGS = (
    cpus       => _within( 1,  8 ),
    mem        => _within( 32, 4096 ),
    timeout    => _within( 1,  86_400 ),
    sched      => [ 'a name',                         sub { /\A[\w-]{1,32}\z/ } ],
    check      => [ 'none, memory or race',           sub { /\A(?:none|memory|race)\z/ } ],
    seeds      => [ 'none, a number or a range 1..9', sub { $_ eq 'none' || defined seed_range($_) } ],
    on         => [ 'guest or host',                  sub { /\A(?:guest|host)\z/ } ],
    net        => [ 'yes or no',                      sub { /\A(?:yes|no)\z/ } ],
    programs   => [ 'all or named',                   sub { /\A(?:all|named)\z/ } ],
    run        => [ 'a shell line',                   sub { /\S/ && length() <= 4000 } ],
    expect     => [ 'some text',                      sub { length } ],
    reject     => [ 'some text',                      sub { 1 } ],
    except     => [ 'a pattern',                      sub { length } ],
    visibility => [
        'visible, hidden, after_due_date or after_published',
        sub { /\A(?:visible|hidden|after_due_date|after_published)\z/ }
    ],
);

sub _settings {
    my @words = @_;
    my %settings;
    for my $word (@words) {
        my ( $key, $value ) = $word =~ /\A(\w+)=(.*)\z/s or die "\"$word\" is not name=value; a value with spaces needs \"...\" around it\n";
        my $rule = $SETTINGS{$key}
            or die "no setting \"$key\"; there are: @{[ sort keys %SETTINGS ]}\n";
        if ( $key eq 'reject' ) {
            push @{ $settings{reject} }, grep { length } $value;
            next;
        }
        die "$key is given twice\n"                  if exists $settings{$key};
        die "$key must be $rule->[0], not \"$value\"\n" if !grep { $rule->[1]->() } $value;
        $settings{$key} = $value;
    }
    return %settings;
}

sub _points {
    my ($word) = @_;
    return 0 + $word if ( $word // q{} ) =~ /\A[0-9]{1,6}(?:[.][0-9]{1,3})?\z/;
    die 'points must be a number, not "' . ( $word // q{} ) . "\"\n";
}

# From our own sources, so that a submission has no say in which tests there are.
sub _tests_in {
    my ($program) = @_;
    my $top = root() =~ s/([][*?{}\\])/\\$1/gr;
    die "\"$program\" is not a program's name\n" if $program !~ /\A[\w-]+\z/;
    my @sources = grep { -f } map { bsd_glob("$top/$_.c") } "{user,user/tests}/$program", "{user,user/tests}/$program/*",
        "labs/*/$program", "labs/*/hidden/$program";
    my @names = sort map { slurp($_) =~ /^TEST[(](\w+)[)]/mg } @sources;
    return @names;
}

sub _each {
    my ( $defaults, $points, $program, $pattern, @words ) = @_;
    my %common = ( %{$defaults}, points => _points($points), _settings(@words) );
    defined $pattern or die "each needs points, a program and a pattern\n";
    die "each is for the guest's programs; use test with on=host\n" if ( $common{on} // q{} ) eq 'host';
    my $except = wildcard( delete $common{except} // q{} );
    my @names  = grep { $_ =~ wildcard($pattern) && !/$except/ } _tests_in($program)
        or die "no test in $program matches \"$pattern\"\n";
    return map { +{ %common, name => $_, program => $program, run => "$program $_", expect => "ok   $_\n" } } @names;
}

sub _test {
    my ( $defaults, $points, $name, @words ) = @_;
    my %test = ( %{$defaults}, points => _points($points), name => $name, _settings(@words) );
    die "test needs points, a name and run=\"...\"\n" if !length $name || !defined $test{run};
    if ( ( delete $test{on} // q{} ) eq 'host' ) {
        ( $test{tool} ) = split q{ }, $test{run};
        die "on the host, run must name a program in tools/, not \"$test{tool}\"\n"
            if $test{tool} !~ /\A[\w-]+\z/ || !grep { -f root() . "/$_/$test{tool}.c" } qw(tools tools/grade);
    }
    return \%test;
}

sub _lines {
    my ($path) = @_;
    my $text = plain_text( slurp($path) );
    die "$path: not plain text, since it has a NUL byte; save it as UTF-8\n" if $text =~ /\0/;
    $text =~ s/(?<==)\x93(.*?)\x94(?!\S)/"$1"/ga;    # curly quotes, as Windows saves them in "ANSI"
    return split /[\r\n]/, $text =~ s/\xc2\xa0/ /gr;
}

# A word processor curls the quotes around a value. Those within straight quotes are meant.
sub _straighten {
    my ($line) = @_;
    my $double = qr/$CURLY_DOUBLE(?<double>.*?)(?:$CURLY_DOUBLE|")(?!\S)/a;
    my $single = qr/$CURLY_SINGLE(?<single>.*?)(?:$CURLY_SINGLE|')(?!\S)/a;
    return $line =~ s{(?<kept>$DOUBLE_QUOTED|$SINGLE_QUOTED|\\.)|(?<=[= \t])(?:$double|$single)}{
        my %part = %+;
        $part{kept} // ( defined $part{single} ? "'$part{single}'" : qq{"$part{double}"} =~ s/$CURLY_SINGLE/'/gr );
    }ger;
}

# In expect and reject, \n is a new line, except within single quotes.
sub _unquoted {
    my ($word) = @_;
    my $escapes = sub { $_[0] =~ s/(\\.)/$1 eq '\n' ? "\n" : $1/gesr };
    $word =~ s{($SINGLE_QUOTED)|($DOUBLE_QUOTED|\\.)}{$1 // $escapes->("$2")}ge if $word =~ /\A(?:expect|reject)=/;
    return ( parse_line( '[ \t]+', 0, $word ) )[0] // q{};
}

sub _words {
    my ($line) = @_;
    my @words = parse_line( '[ \t]+', 1, _straighten($line) =~ s/\A\s+|\s+\z//agr )
        or die 'unmatched quote', $line =~ /$CURLY_DOUBLE|$CURLY_SINGLE/ ? ', perhaps a curly one' : q{}, "\n";
    my ($comment) = grep { $words[$_] eq q{#} } 0 .. $#words;
    splice @words, $comment if $comment;
    die "unmatched curly quote\n" if grep { /\A\w+=(?:$CURLY_DOUBLE|$CURLY_SINGLE)/ } @words;
    return map { _unquoted($_) } @words;
}

sub _read_line {
    my ( $line, $defaults ) = @_;
    return if $line =~ /\A\s*(?:#|\z)/a;
    my ( $verb, @words ) = _words($line);
    return _each( $defaults, @words ) if $verb eq 'each';
    return _test( $defaults, @words ) if $verb eq 'test';
    $verb eq 'set' or die "a line starts with set, each or test, not \"$verb\"\n";
    %{$defaults} = ( %{$defaults}, _settings(@words) );
    return;
}

sub is_hidden_rubric {
    my ($path) = @_;
    return scalar $path =~ m{(?:\A|/)hidden/[^/]+\z};
}

# A test is secret if it is in a hidden rubric, or runs a hidden program of the lab.
sub _with_secrecy {
    my ( $test, $path ) = @_;
    my $hidden = root() . '/labs/' . setting( LAB => q{} ) . '/hidden';
    my $secret = is_hidden_rubric($path) || grep { -f "$hidden/$_.c" } $test->{run} =~ /[\w-]+/g;
    return $secret ? { visibility => 'hidden', %{$test}, secret => 1 } : $test;
}

# Adds what to try when a lab's test fails: the step of the lab's text that names it.
sub _with_step {
    my ( $test, $path ) = @_;
    my $page = $path =~ s/rubric[.]txt\z/README.md/r;
    return $test if $page !~ m{\Alabs/[^/]+/README[.]md\z} || !-f $page;
    for my $step ( split /^(?=## )/m, plain_text( slurp($page) ) ) {
        my ($title) = $step =~ /\A## (\d+[.] .*\S)/ or next;
        next if !grep { $test->{name} =~ wildcard($_) } $step =~ /(?<=[` ])([a-z]+_[\w*]*|\w+(?=`))(?=[`' ])/g;
        return { %{$test}, advice => "What to try: step \"$title\" of $page says what this test needs, and has a hint.\n" };
    }
    return $test;
}

# The files of RUBRIC, or else of a lab, or else of the whole kernel.
sub rubric_paths {
    my ($lab) = @_;
    die "there is no lab \"$lab\"; see labs/README.md\n" if defined $lab && !-f "labs/$lab/rubric.txt";
    return setting('RUBRIC') // ( defined $lab ? grep { -f } map { "labs/$lab/$_" } qw(rubric.txt hidden/rubric.txt) : 'tests/rubric.txt' );
}

# Returns the tests of some files, read as one, or dies with every mistake and its line.
sub read_rubric {
    my @paths    = @_;
    my %defaults = ( cpus => 2, mem => 256, timeout => 60, seeds => 0 );
    my ( @tests, @mistakes, %line_of );
    for my $path (@paths) {
        my $number = 0;
        delete $defaults{visibility} if is_hidden_rubric($path);
        for my $line ( _lines($path) ) {
            $number++;
            eval {
                for my $test ( _read_line( $line, \%defaults ) ) {
                    die "\"$test->{name}\" is on line $line_of{ $test->{name} } already\n"
                        if $line_of{ $test->{name} };
                    $line_of{ $test->{name} } = @paths > 1 ? "$number of $path" : $number;
                    push @tests, _with_secrecy( _with_step( $test, $path ), $path );
                }
                1;
            } or push @mistakes, "$path:$number: $@";
        }
    }
    die join( q{}, @mistakes ) =~ s/\n\z//r, "\n" if @mistakes;
    return @tests ? @tests : die "@paths: there are no tests in it\n";
}

1;

package Baton::Mutants;

# Makes mechanical mistakes in a lab's solution, one at a time. The source is formatted by
# clang-format, so lines will do in place of a parser; what does not compile is thrown away later.
use strict;
use warnings;
use Digest::MD5 qw(md5);
use Exporter    qw(import);
use List::Util  qw(any first);

our @EXPORT_OK = qw(mutants_of in_seeded_order with_mutant harmless_mutants);

my %FLIPPED = ( '==' => '!=', '!=' => '==', '<' => '>=', '>=' => '<', '>' => '<=', '<=' => '>' );
my %MOVED   = ( '<'  => '<=', '<=' => '<',  '>' => '>=', '>=' => '>' );

my $TYPE    = qr/(?:const |volatile |unsigned |struct |enum )*\w+ [*]*\w+(?:\[[^]]*\])*(?: =|[,;])/;
my $KEYWORD = qr/(?:return|break|continue|else|do|goto|case|static|extern|typedef)\b/;
my $LOCK    = qr/\A\s*(acquire|release|acquiresleep|releasesleep|mutex_lock|mutex_unlock)([(].*[)]);\z/;

sub _code { my ($line) = @_; return $line =~ s{\s*//.*|\n}{}gr }

sub _is_declaration { my ($code) = @_; return $code =~ /\A +(?!$KEYWORD)$TYPE/ }

# A whole statement on one line, which declares nothing.
sub _is_statement {
    my ( $code, $at ) = @_;
    my $before = first { /\S/ } reverse @{$code}[ 0 .. $at - 1 ];
    my $begins = $before =~ /[;{}:]\z|\A\s*(?:else|do)\z/ || $before =~ /[)]\z/ && _indent( $code->[$at] ) % 4 == 0;
    return $begins && $code->[$at] =~ /\A +(?!for |while |static |enum )[\w*(+-].*;\z/ && !_is_declaration( $code->[$at] );
}

sub _indent { my ($code) = @_; return length $code =~ s/\S.*//sr }

sub _function_at {
    my ( $code, $at ) = @_;
    my $brace = first { $code->[$_] =~ /\A[{}]/ } reverse 0 .. $at;
    return if !defined $brace || $code->[$brace] ne '{';
    my $head = first { /\A\w/ } reverse @{$code}[ 0 .. $brace ];
    my $end  = first { $code->[$_] =~ /\A[}]/ } $at .. $#{$code};
    return ( $head =~ /(\w+)[(]/ ? $1 : q{?}, $brace, $end );
}

# Each of these takes the lines of code, and the index of one. It returns mutants, each a description
# and the new text of some lines, by index. Some also give the few words that they change.

sub _dropped {
    my ( $code, $at ) = @_;
    my $line = $code->[$at];
    return if !_is_statement( $code, $at ) || $line =~ $LOCK || $line =~ /\A {4}return\b|\bTRACE[(]|_CHECKED[(]/;
    return [ 'drop', { $at => q{;} } ];
}

sub _unlocked {
    my ( $code, $at )   = @_;
    my ( $verb, $lock ) = $code->[$at] =~ $LOCK or return;
    my ( undef, $from, $to ) = _function_at( $code, $at );
    my @uses = grep { ( ( $code->[$_] =~ $LOCK )[1] // q{} ) eq $lock } $from .. $to;
    return $at == $uses[0] && @uses > 1 ? [ 'drop the pair', { map { $_ => q{;} } @uses } ] : ();
}

sub _replaced {
    my ( $code, $at ) = @_;
    my $line   = $code->[$at];
    my $masked = $line =~ s/("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')/q{_} x length $1/ger;
    my ( @mutants, %count );
    while ( $masked =~ /(?<= )(==|!=|<=|>=|<|>)(?= |\z)|(?<=-)(E[A-Z]{2,})\b/g ) {
        my ( $old, $start ) = ( $+, $-[0] );
        my $words = ( substr( $line, 0, $start ) =~ /(\S* ?)\z/ )[0] . ( substr( $line, $start ) =~ /\A(\S+ ?\w*)/ )[0];
        my $nth = $count{$old}++ ? " (number $count{$old})" : q{};
        for my $new ( $FLIPPED{$old} ? ( $FLIPPED{$old}, $MOVED{$old} // () ) : $old eq 'EPERM' ? 'EINVAL' : 'EPERM' ) {
            push @mutants, [ "$old$nth to $new in", { $at => substr( $line, 0, $start ) . $new . substr $line, $start + length $old }, $words ];
        }
    }
    return @mutants;
}

sub _made_static {
    my ( $code, $at ) = @_;
    return _is_declaration( $code->[$at] ) && $code->[$at] =~ /;\z/ && $code->[$at] !~ /\A +const |= [^,]*\w[(]/ ? [ 'make static', { $at => "static $code->[$at]" } ] : ();
}

# Two statements that have no name in common are all but sure to commute.
sub _swapped {
    my ( $code, $at ) = @_;
    my @pair = ( $at, $at + 1 );
    return if any { !_is_statement( $code, $_ ) || $code->[$_] =~ /\A\s*$KEYWORD|\bTRACE[(]/ || _indent( $code->[$_] ) != _indent( $code->[$at] ) } @pair;
    my %names = map { $_ => 1 } $code->[$at] =~ /\b([a-z]\w*)/g;
    return if !any { $names{$_} } $code->[ $at + 1 ] =~ /\b([a-z]\w*)/g;
    return [ 'swap with the next', { $at => $code->[ $at + 1 ], $at + 1 => $code->[$at] } ];
}

# Returns { function => its lines, with single spaces, each between two newlines }.
sub _bodies {
    my ($code) = @_;
    my %bodies;
    $bodies{ ( _function_at( $code, $_ ) )[0] // q{} } .= "\n@{[ split q{ }, $code->[$_] ]}\n" for 0 .. $#{$code};
    return \%bodies;
}

# Takes two trees: without a lab's solution, and with it. Returns { name, path, lines } for each mutant.
# A name has no line number, so that it outlasts edits elsewhere.
sub mutants_of {
    my ( $unsolved, $solved ) = @_;
    my ( @mutants, %count );
    for my $path ( sort grep { /[.]c\z/ && !m{\A(?:tools|labs)/} } keys %{$solved} ) {
        my @texts = map { $_->{$path} ? $_->{$path}{bytes} : q{} } $unsolved, $solved;
        next if $texts[0] eq $texts[1];
        my ( $before, $code ) = map { [ map { _code($_) } split /^/ ] } @texts;
        my $bodies = _bodies($before);
        for my $at ( 0 .. $#{$code} ) {
            my ($function) = _function_at( $code, $at ) or next;

            # What the handout has already is not the student's to get wrong.
            my $given = $bodies->{$function} // q{};
            next if index( $given, "\n@{[ split q{ }, $code->[$at] ]}\n" ) >= 0;
            for ( map { $_->( $code, $at ) } \&_dropped, \&_unlocked, \&_replaced, \&_made_static, \&_swapped ) {
                next if $_->[2] && index( $given, $_->[2] ) >= 0;
                my $name = "$function: $_->[0] `" . $code->[$at] =~ s/\A\s+//r . q{`};
                $name .= " (number $count{$name})" if $count{$name}++;
                push @mutants, { name => $name, path => $path, lines => $_->[1] };
            }
        }
    }
    return @mutants;
}

sub in_seeded_order {
    my ( $seed, @mutants ) = @_;
    my @sorted = sort { md5("$seed $a->{name}") cmp md5("$seed $b->{name}") } @mutants;
    return @sorted;
}

sub with_mutant {
    my ( $solved, $mutant ) = @_;
    my @lines = split /^/, $solved->{ $mutant->{path} }{bytes};
    $lines[$_] = "$mutant->{lines}{$_}\n" for keys %{ $mutant->{lines} };
    return { %{$solved}, $mutant->{path} => { bytes => join q{}, @lines } };
}

# Returns { name => reason }. In the file, a reason is followed by its mutants' names, indented.
sub harmless_mutants {
    my ( $files, $lab ) = @_;
    my ( $reason, %reasons );
    for ( split /\n/, ( $files->{"labs/$lab/harmless.txt"} // {} )->{bytes} // q{} ) {
        if    (/\A +(\S.*)/) { $reasons{$1} = $reason }
        elsif (/\S/)         { $reason      = $_ }
    }
    return \%reasons;
}

1;

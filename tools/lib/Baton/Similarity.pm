package Baton::Similarity;

# Finds the students whose added code is most alike.
#
# sim_c, from the package similarity-tester, finds *runs* of tokens that two files share, whatever
# their names and layout. A run is evidence only if it is rare: in a short lab, honest answers have
# few shapes. So a run does not count if the handout has it, or if many students do.
use strict;
use warnings;
use Baton::Process qw(find_program);
use Baton::Sandbox qw(run_confined);
use Baton::Util    qw(spew scratch_dir);
use Exporter       qw(import);
use List::Util     qw(max min sum0 uniq);

our @EXPORT_OK = qw(can_compare closest_pairs);

# In tokens, of which a line has about seven.
my $RUN       = 24;
my $GIVEN_RUN = 60;     # a run this long that the handout has too was taken from there
my $LEAST     = 40;     # two that share less are not listed
my $LONG      = 200;    # few share this much by chance

my ( $LONG_SHARE, $SHORT_SHARE ) = ( 0.3, 0.7 );    # of one student's code, for a match to be listed
my $PARTNERS = 3;                                   # so that a large group is not listed in every pairing

sub can_compare { return find_program('sim_c') }

# Runs sim_c on some texts: against each other, or else against one more. Returns each text's count of tokens, and its runs
# as { from, to, other, other_from, other_to, tokens }, with lines counted from 0.
sub _sim {
    my ( $flags, $texts, $against ) = @_;
    my $folder = scratch_dir();
    my @texts  = ( @{$texts}, $against // () );
    spew( "$folder/$_", $texts[$_] ) for 0 .. $#texts;
    my @names = ( 0 .. $#{$texts}, defined $against ? ( q{/}, $#texts ) : () );
    my ( $status, $output ) = run_confined( $folder, [ qw(sim_c -n -w 200), @{$flags}, @names ], timeout => 1800 );
    die 'sim_c failed: ', substr( $output, -200 ), "\n" if $status;
    my @runs = map { [] } @texts;
    while ( $output =~ /^(\d+): line (\d+)-(\d+) *[|](\d+): line (\d+)-(\d+) *\[(\d+)\]/mg ) {
        push @{ $runs[$1] }, { from => $2 - 1, to => $3 - 1, other => $4, other_from => $5 - 1, other_to => $6 - 1, tokens => $7 };
    }
    return ( [ $output =~ /^File \d+: (\d+) token/mg ], \@runs );
}

sub _texts { my @codes = @_; return [ map { join q{}, map { "$_\n" } @{$_} } @codes ] }

# The lines that some runs cover, on one side.
sub _lines_of {
    my ( $side, @runs ) = @_;
    return [ uniq map { $_->{"${side}from"} .. $_->{"${side}to"} } @runs ];
}

# How many others may have the same code before it is taken for the usual answer.
sub _crowd {
    my ( $class_size, $tokens ) = @_;
    return $tokens >= $LONG ? max( 5, $class_size / 2 ) : max( 3, $class_size / 20 );
}

# For each of one student's lines, the runs that cover it.
sub _runs_on {
    my ($runs) = @_;
    my @runs_on;
    for my $run ( @{$runs} ) {
        push @{ $runs_on[$_] }, $run for $run->{from} .. $run->{to};
    }
    return \@runs_on;
}

# Takes one student's index, count of tokens and runs. Returns a pair for each other who is close.
sub _close_to {
    my ( $index, $size, $runs, $class_size ) = @_;
    my ( %runs_with, %sharers, @pairs );
    push @{ $runs_with{ $_->{other} } }, $_ for @{$runs};
    my $runs_on = _runs_on($runs);

    # Those who have all of a run, give or take a line, are among those who have its second line.
    my $is_rare = sub {
        my ( $from, $to, $tokens ) = @{ $_[0] }{qw(from to tokens)};
        $sharers{"$from $to"} //= uniq map { $_->{other} } grep { $_->{to} >= $to - 1 } @{ $runs_on->[ min( $from + 1, $to ) ] };
        return $sharers{"$from $to"} <= _crowd( $class_size, $tokens );
    };
    my $is_close = sub {
        my $tokens = sum0 map { $_->{tokens} } @_;
        return $tokens >= $LEAST && $tokens >= $size * ( $tokens >= $LONG ? $LONG_SHARE : $SHORT_SHARE );
    };
    for my $other ( grep { $is_close->( @{ $runs_with{$_} } ) } keys %runs_with ) {
        my @rare = grep { $is_rare->($_) } @{ $runs_with{$other} };
        next if !$is_close->(@rare);
        my $tokens = sum0 map { $_->{tokens} } @rare;
        push @pairs, {
            who   => [ $index, 0 + $other ],
            lines => [ map { _lines_of( $_, @rare ) } q{}, 'other_' ],
            kind  => $tokens >= $LONG ? 'long' : 'short',
            share => min( 1, $tokens / $size ),
        };
    }
    return @pairs;
}

# Those with the very same text, names and comments included.
sub _identical {
    my @codes = @_;
    my ( %group_of, @pairs );
    push @{ $group_of{ join( q{}, map { $_->[1] } @{ $codes[$_] } ) =~ s/\s+//agr } }, $_ for 0 .. $#codes;
    for my $group ( values %group_of ) {
        my @lines  = 0 .. $#{ $codes[ $group->[0] ] };
        my $tokens = () = join( q{ }, map { $_->[2] } @{ $codes[ $group->[0] ] } ) =~ /\w+|\S/g;
        next if $tokens < $LEAST || $#{$group} > _crowd( scalar @codes, $tokens );
        for my $first ( @{$group} ) {
            push @pairs, map { +{ who => [ $first, $_ ], lines => [ \@lines, \@lines ], kind => 'identical', share => 1 } }
                grep { $_ > $first } @{$group};
        }
    }
    return @pairs;
}

# The most telling first: a line counts for less, the more students have it. Equal names count too.
sub _ranked {
    my ( $runs, @pairs ) = @_;
    my %others_on;
    for my $pair (@pairs) {
        my $others = $others_on{ $pair->{who}[0] } //= [ map { scalar uniq map { $_->{other} } @{ $_ // [] } } @{ _runs_on( $runs->[ $pair->{who}[0] ] ) } ];
        my $weight = sum0 map { $others->[$_] ? 1 / $others->[$_] : 0 } sort { $a <=> $b } @{ $pair->{lines}[0] };
        $pair->{weight} = $pair->{kind} eq 'identical' ? 2 * $weight + 1 : $weight;
    }
    my @ranked = sort { $b->{weight} <=> $a->{weight} || "@{ $a->{who} }" cmp "@{ $b->{who} }" } @pairs;
    return @ranked;
}

# Takes the handout's code, and each student's as Baton::Work gives it. Returns the closest pairs first,
# each { who, lines, kind, share }: two indexes, the lines of each that match, "identical", "long" or
# "short", and how much of the first one's code that is.
sub closest_pairs {
    my ( $handout, @codes ) = @_;
    my @own = map { [ map { $_->[2] } @{$_} ] } @codes;
    my ( undef, $given ) = _sim( [ '-S', '-r', $GIVEN_RUN ], _texts(@own), $handout );
    for my $index ( 0 .. $#own ) {
        $own[$index][$_] = q{} for @{ _lines_of( q{}, @{ $given->[$index] } ) };
    }
    my ( $sizes, $runs ) = _sim( [ qw(-a -e -s -r), $RUN ], _texts(@own) );
    my @found = ( _identical(@codes), map { _close_to( $_, $sizes->[$_], $runs->[$_], scalar @codes ) } 0 .. $#codes );

    # Short matches also come by chance, so only the rarest few are listed.
    my ( $shorts_left, %seen, %partners, @pairs ) = max( 5, @codes / 20 );
    for my $pair ( _ranked( $runs, @found ) ) {
        my @who = sort @{ $pair->{who} };
        next if $seen{"@who"}++ || min( map { $partners{$_} // 0 } @who ) >= $PARTNERS;
        next if $pair->{kind} eq 'short' && $shorts_left-- < 1;
        $partners{$_}++ for @who;
        push @pairs, $pair;
    }
    return @pairs;
}

1;

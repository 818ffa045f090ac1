package Baton::Shrink;

# Shrinks a failing schedule, by delta debugging: leave some turns out, and keep the shorter list if
# it still fails in the same way. Each list is tried in a new machine, so the last is sure to repeat.
use strict;
use warnings;
use Baton::Machine;
use Baton::Schedule qw(schedule_text);
use Baton::Story    qw(headline told_turns forced_switches);
use Exporter        qw(import);
use List::Util      qw(min uniq);
use Time::HiRes     qw(time);

our @EXPORT_OK = qw(shrink);

my $SECONDS      = 20;    # after which the best so far will do
my $LIKELY_STOPS = 24;
my $IN_KERNEL    = 0x8000;    # as in debug/search.h
my ( $SHORT, $LONG ) = ( 3, 40 );    # in turns

sub _kind_of_failure {
    my ( $machine, $outcome ) = @_;
    return headline( $machine, $outcome ) =~ s/(?<![:\w])(?:0x[[:xdigit:]]+|\d+)|(?<=cpu)\d/0/gr;
}

# Runs some lists, a few at a time, until one fails alike with no more forced switches than the best.
# Returns its index.
sub _first_better {
    my ( $state, @lists ) = @_;
    my @new = grep { !$state->{tried}{ schedule_text( @{ $lists[$_] } ) } } 0 .. $#lists;
    while ( time < $state->{end} && ( my @batch = splice @new, 0, $state->{jobs} ) ) {
        my @options  = map { +{ %{ $state->{options} }, schedule => schedule_text( @{ $lists[$_] } ) } } @batch;
        my @machines = map { Baton::Machine->new( %{$_} )->start } @options;
        for my $i ( 0 .. $#batch ) {
            my $outcome = $machines[$i]->finish( $state->{timeout} );
            $state->{tried}{ $options[$i]{schedule} } = 1;
            next if $outcome eq 'success' || _kind_of_failure( $machines[$i], $outcome ) ne $state->{kind};
            my $forced = forced_switches( $machines[$i] );
            next if $state->{best} && $forced > $state->{best}{forced};
            $state->{best} = { turns => $lists[ $batch[$i] ], forced => $forced, machine => $machines[$i], options => $options[$i], outcome => $outcome };
            return $batch[$i];
        }
    }
    return;
}

# In a long run, leaving anything out changes all that follows. But one stop in the right place is
# often enough by itself, and the right place is likely to be among the last. In a crowd, the
# thread that failed may also have to come next.
sub _single_stops {
    my @turns = @_;
    my %seen;
    my @stops = grep { $_->{visit} && !$seen{ $_->{place} }++ } reverse @turns;
    my $last  = { pid => $turns[-1]{pid} };
    return map { ( [ $_, $last ], [ +{ %{$_}, visit => 1 } ], [$_] ) } @stops[ 0 .. min( $#stops, $LIKELY_STOPS - 1 ) ];
}

# The same list, but with no thread other than the first stopped at each place.
sub _one_stop_a_place {
    my @turns = @_;
    my %seen;
    return [ grep { !$_->{visit} || !$seen{ $_->{place} }++ } @turns ];
}

sub _leave_out_turns {
    my ($state) = @_;
    for ( my $size = @{ $state->{best}{turns} } >> 1 || 1; $size > 0; $size = $size > 1 ? ( $size + 1 ) >> 1 : 0 ) {    ## no critic (ProhibitCStyleForLoops)
        my $from = 0;
        while (1) {
            my @turns  = @{ $state->{best}{turns} };
            my @starts = grep { ( $_ - $from ) % $size == 0 } $from .. $#turns;
            my $index  = _first_better( $state, map { [ @turns[ 0 .. $_ - 1, $_ + $size .. $#turns ] ] } @starts ) // last;
            $from = $starts[$index];
        }
    }
    return;
}

# The program's own points on either side of a stop in the kernel. If one of those will do, the bug
# is the program's, and its story should have the program's lines.
sub _points_around {
    my ( $machine, $stop ) = @_;
    return if !( $stop->{place} & $IN_KERNEL );
    return map { @{ $_->{around} } } grep { $_->{visit} && schedule_text($_) eq schedule_text($stop) } told_turns($machine);
}

# Does without a stop, by letting the thread run on or another go first; or else moves it out of the
# kernel, or makes it the first visit.
sub _simplify_stops {
    my ($state) = @_;
    my @turns = @{ $state->{best}{turns} };
    my @last  = uniq map { $_->{pid} } reverse told_turns( $state->{best}{machine} );
    my @lists;
    for my $i ( grep { $turns[$_]{visit} } 0 .. $#turns ) {
        my @instead = map { +{ pid => $_ } } uniq $turns[$i]{pid}, @turns <= $SHORT ? @last[ 0 .. min( $#last, $SHORT ) ] : ();
        push @lists, map { [ @turns[ 0 .. $i - 1 ], $_, @turns[ $i + 1 .. $#turns ] ] } @instead,
            _points_around( $state->{best}{machine}, $turns[$i] ),
            $turns[$i]{visit} > 1 ? { %{ $turns[$i] }, visit => 1 } : ();
    }
    return defined _first_better( $state, @lists );
}

# Takes a failure from Baton::Search, and jobs and timeout. Returns { machine, options, outcome, turns }
# for the simplest schedule that it finds; or nothing, if none fails in a new machine.
sub shrink {
    my ( $failure, %state ) = @_;
    my @turns = told_turns( $failure->{machine} ) or return;
    %state = ( %state, end => time + $SECONDS, kind => _kind_of_failure( @{$failure}{qw(machine outcome)} ),
        options => { %{ $failure->{options} }, seed => $failure->{seed}, last_seed => undef } );

    _first_better( \%state, [], _one_stop_a_place(@turns), \@turns );
    _first_better( \%state, _single_stops(@turns) ) if !$state{best} || @{ $state{best}{turns} } > $LONG;
    return if !$state{best};
    do { _leave_out_turns( \%state ) } while _simplify_stops( \%state );
    return $state{best};
}

1;

package Baton::Schedule;

# A schedule, written out: a list of turns, each { pid } or { pid, place, visit }. As text, it is
# "4:9f3a:1,12": pid 4 runs until its first visit to place 9f3a, and then pid 12 runs. See debug/script.c.
use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(read_schedule schedule_text packed_schedule recorded_turns is_forced);

sub read_schedule {
    my ($text) = @_;
    return if $text eq 'none';
    my @turns;
    for ( split /,/, $text, -1 ) {
        my ( $pid, $place, $visit ) = /\A([1-9]\d{0,8})(?::([[:xdigit:]]{1,4}):([1-9]\d{0,4}))?\z/
            or die "SCHEDULE must be as make explore printed it, such as 4:9f3a:1,12; \"$_\" is not a turn\n";
        push @turns, { pid => $pid, $visit ? ( place => hex $place, visit => $visit ) : () };
    }
    return @turns;
}

sub schedule_text {
    my @turns = @_;
    return join( q{,}, map { $_->{visit} ? sprintf '%d:%x:%d', @{$_}{qw(pid place visit)} : $_->{pid} } @turns ) || 'none';
}

sub packed_schedule {
    my @turns = @_;
    return join q{}, map { pack 'V v v', $_->{pid}, $_->{place} // 0, $_->{visit} // 0 } @turns, { pid => 0 };
}

# The turns of a machine's record, with the index and the ending of each; see debug/search.h.
sub recorded_turns {
    my ($record) = @_;
    my @turns;
    while ( $record =~ /^turn (\d+) (\d+) (\w) (\w+) (\d+) (\w+) (\w+) (\d+) (\w+) (\d+)$/mg ) {
        push @turns, { index => $1, pid => $2, ending => $3, thread => hex $6, $3 eq 'S' ? ( place => hex $4, visit => $5 ) : () };
        $turns[-1]{around} = [ grep { $_->{visit} } { pid => $2, place => hex $9, visit => $10 }, { pid => $2, place => hex $7, visit => $8 } ];
    }
    return @turns;
}

sub is_forced {
    my ($turn) = @_;
    return $turn->{ending} eq 'S' || $turn->{ending} eq 'O';
}

1;

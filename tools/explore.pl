#!/usr/bin/env perl
# make explore: runs CMD with one seed after another, until it fails.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Baton::Machine;
use Baton::Report qw(cause_of source_lines repeat_command last_lines);
use Baton::Util   qw(setting number_setting seed_range);

my %option = ( Baton::Machine::settings(), gui => 0, limit => 1 << 24 );
defined $option{command} or die "say what to run, as in: make explore CMD=pipestress SEEDS=1..50\n";
my $range = setting( SEEDS => '1..200' );
my ( $from, $to ) = seed_range($range) or die "SEEDS must be a range such as 1..200, not \"$range\"\n";
my $seconds = number_setting( TIMEOUT => 60, 1, 1_000_000 );

STDOUT->autoflush;
for my $seed ( $from .. $to ) {
    print "seed $seed of $from..$to: ";
    my $machine = Baton::Machine->new( %option, seed => $seed )->start;
    my $outcome = $machine->finish($seconds);
    if ( $outcome eq 'success' ) {
        print 'ok', -t STDOUT ? "\r" : "\n";    ## no critic (ProhibitInteractiveTest)
        next;
    }
    print cause_of($outcome), "\n", last_lines( $machine->output, 60 ), source_lines($machine);
    print "\nTo repeat it:\n    ", repeat_command( %option, seed => $seed ), "\n";
    exit 1;
}
print "explore: all ${\ ( $to - $from + 1 )} seeds passed    \n";

#!/usr/bin/env perl
# Spin checks the model of sleep and wakeup, and finds the fault in each wrong variant.
use strict;
use warnings;
use Baton::Test;
use Test::More;

spew( scratch('baton.pml'), slurp('tests/model/baton.pml') );

sub verdict {
    my @flags = @_;
    return ( run_program( [ 'spin', @flags, qw(-run -O0 -m100000 baton.pml) ], dir => scratch(q{}) ) )[1];
}

my $report = verdict();
like $report,   qr/errors: 0/,                          'the design has no fault';
unlike $report, qr/not completed|max search depth too/, '... in a complete search';
note $report =~ /(\d+ states, stored)/;

my %faults = (
    LOST_WAKEUP   => qr/pan:1: invalid end state/,
    LOST_KILL     => qr/pan:1: invalid end state/,
    WAKE_ONE      => qr/pan:1: invalid end state/,
    IF_NOT_WHILE  => qr/assertion violated killed/,
    EARLY_UNLOCK  => qr/assertion violated.*on_stack/,
);
like verdict("-DWRONG_$_"), $faults{$_}, $_ for sort keys %faults;
done_testing;

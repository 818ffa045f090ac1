#!/usr/bin/env perl
# grade-step.pl build|add|run|tool: one of Baton::Steps, in a submission's tree. The job comes as JSON on
# standard input, and the answer is the last line printed.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Steps qw(do_step);
use JSON::PP;

my $json = JSON::PP->new->latin1;
my $job  = $json->decode( scalar readline STDIN );
for my $text ( grep { defined } @{$job}{qw(expect run prefix)}, @{ $job->{reject} // [] }, values %{ $job->{machine} // {} } ) {
    utf8::downgrade($text);
}
print "\n", $json->encode( do_step( $ARGV[0], $job ) ), "\n";

#!/usr/bin/env perl
# classroom.pl 'LAB...': prints those labs' last results as a workflow step's output, in the form that
# GitHub Classroom's reporter reads.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Results  qw(total);
use Baton::Settings qw(build_dir);
use Baton::Util     qw(slurp);
use JSON::PP;
use List::Util   qw(all);
use MIME::Base64 qw(encode_base64);

my ( @tests, $most );
for my $lab ( split q{ }, $ARGV[0] ) {
    my @results = @{ decode_json( slurp( build_dir() . "/marks/$lab/results.json" ) )->{tests} };
    $most += total( max_score => @results );
    push @tests, map {
        +{  name    => "$lab: $_->{name}",
            score   => $_->{score} // 0,
            status  => { passed => 'pass', failed => 'fail' }->{ $_->{status} // q{} } // 'error',
            message => $_->{output} =~ s/\n.*//sr,
            line_no => 0,
        }
    } @results;
}
my $status = ( all { $_->{status} eq 'pass' } @tests ) ? 'pass' : 'fail';
print 'result=', encode_base64( encode_json( { version => 1, status => $status, max_score => $most, tests => \@tests } ), q{} ), "\n";

#!/usr/bin/env perl
# What `make test` runs in a handout: whatever ought to work before any lab is done, and after.
use strict;
use warnings;
use Baton::Labs qw(lab_rules);
use Baton::Test;
use Baton::Tree qw(read_tree);
use Baton::Util qw(root wildcard);
use Test::More;

my $files = read_tree( root() );
my @labs  = split q{ }, $files->{'labs/handed-out.txt'}{bytes} // q{};
plan skip_all => 'this is not a handout of any labs' if !@labs;

guest_ok 'echo one two > f; cat f | grep two', "one two\n", "the shell, files and pipes work with CPUS=$_", cpus => $_ for 1, 2;

my @excused = map { wildcard($_) } map { lab_rules( $files, $_, 'breaks' ) } @labs;
my @names   = grep { my $name = $_; !grep { $name =~ $_ } @excused } split q{ }, ( guest('usertests -l') )[1];
while ( my @some = splice @names, 0, 30 ) {
    guest_ok "usertests @some", qr/^ALL TESTS PASSED$/m, "usertests from $some[0] to $some[-1]";
}
diag "The labs are tested one at a time, as in `make grade LAB=$labs[0]`. They are: @labs";
done_testing;

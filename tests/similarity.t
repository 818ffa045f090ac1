#!/usr/bin/env perl
# Copies are found in a class of 120, and the usual answer to a short lab is not taken for one.
use strict;
use warnings;
use Baton::Sandbox    qw(has_bubblewrap);
use Baton::Similarity qw(can_compare closest_pairs);
use Baton::Test;
use Baton::Work qw(keep_work);
use Test::More;

plan skip_all => 'no sim_c' if !can_compare();
local $ENV{SANDBOX} = has_bubblewrap() ? 'yes' : 'no';

sub code { my ($text) = @_; return [ map { [ 'a.c:1', $_, $_ ] } split /\n/, $text ] }
sub pairs { my ( $handout, @texts ) = @_; return map { join q{ }, sort( { $a <=> $b } @{ $_->{who} } ), $_->{kind} } closest_pairs( $handout, map { code($_) } @texts ) }
sub renamed { my ($text) = @_; return $text =~ s/\b(n|p|x|y|count)(\d*)\b/my_$1_$2/gr =~ s/ [{]\n/\n{\n/gr }

# Each student picks one way to write each part. Two ways in each of five places make 32 shapes.
my @PARTS = (
    [ "int n = 0;",                                    "int n;\nn = 0;" ],
    [ "struct proc *p = arg[0] ? find(arg[0]) : me();", "struct proc *p = me();\nif (arg[0] != 0)\np = find(arg[0]);" ],
    [ "if (!p) {\nrelease(&t.lock);\nreturn -ESRCH;\n}", "if (p == NULL) {\nn = -ESRCH;\ngoto out;\n}" ],
    [ "for_each (c, &p->children, struct proc, s)\nn++;", "for (struct list *c = p->children.next; c; c = c->next)\nn += 1;" ],
    [ "release(&t.lock);\nreturn n;",                   "out:\nrelease(&t.lock);\nreturn (n);" ],
);
sub short_answer {
    my ($student) = @_;
    my @body = map { $PARTS[$_][ $student >> $_ & 1 ] } 0 .. $#PARTS;
    return join( "\n", 'int sys_count(const int32_t *arg) {', 'acquire(&t.lock);', @body, '}' ) =~ s/\bn\b/n$student/gr;
}

my $unusual = <<'C';
int sys_count(const int32_t *arg) {
int count = -ESRCH, x = arg[0] ?: me()->pid;
acquire(&t.lock);
for (int y = NPROC; y--;) {
const struct proc *p = &t.proc[y];
if (p->state && p->pid == x) {
count = 0;
for (y = 0; y < NPROC; ++y)
count += t.proc[y].parent == p;
break;
}
}
return release(&t.lock), count;
}
C
my @class = map { short_answer($_) } 0 .. 119;
@class[ 7, 90, 41 ] = ( $unusual, renamed($unusual), $class[40] );
my @found = pairs( q{}, @class );
is_deeply [ @found[ 0, 1 ] ], [ '7 90 short', '40 41 identical' ], 'in a short lab, a renamed copy of unusual code comes first, and then the same text';
cmp_ok scalar @found, '<=', 7, '... and few of the chance matches are listed';
is_deeply [ pairs( q{}, map { short_answer( 32 * $_ ) } 0 .. 7 ) ], [], 'an answer that everybody has is no match';

# Sixty lines of expressions, which differ with the seed.
sub long_answer {
    my ($seed) = @_;
    srand $seed;
    my @operators = qw(+ - * / % & | ^ < > == && <<);
    return join q{}, map { 'x = ' . join( q{ }, map { "y $operators[ rand @operators ]" } 0 .. rand 6 ) . " n;\n" } 1 .. 60;
}
my $given = long_answer(1000);
@class = map { long_answer($_) } 0 .. 9;
$class[$_] .= $given for 0, 1;
$class[$_] = long_answer( 100 + $_ ) . renamed( $class[2] ) for 3 .. 6;
@found = pairs( $given, @class );
is_deeply [ grep { !/\A[2-6] [2-6] long\z/ } @found ], [], 'code that was taken from the handout is no match';
like "@found", qr/\b$_\b/, "... but a long copy is, padded, and shared by half the class: $_" for 2 .. 6;

# Work that is scattered through a starter, and a copy in which the starter's own names and layout differ too.
my @starter = split /^/, long_answer(1);
my @added   = split /^/, long_answer(2);
my $solved  = join q{}, map { ( $starter[$_], $added[$_] ) } 0 .. $#starter;
my @codes   = map { keep_work( scratch('work'), { changes => [ { path => 'a.c', role => 'code', old => join( q{}, @starter ), new => $_ } ] } )->{code} }
    $solved, renamed($solved) =~ s/ = /\n    = /gr, renamed( join q{}, @starter );
is_deeply [ map { sprintf '%d %d %.1f', sort( @{ $_->{who} } ), $_->{share} } closest_pairs( q{}, @codes ) ], ['0 1 1.0'],
    'renaming all through a starter neither hides a copy nor makes one';
done_testing;

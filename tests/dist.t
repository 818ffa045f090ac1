#!/usr/bin/env perl
# What is packed, from a tree with a made-up lab and all that an instructor leaves lying about.
use strict;
use warnings;
use Baton::Handout qw(plan_handout);
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout' if $ours->{'labs/handed-out.txt'};

my $answer = "int the_first_secret(void);\nint the_second_secret(void);\n";
my %lab    = (
    'ipc/toy.c'                     => $answer,
    'docs/toy.md'                   => 'A page.',
    'docs/spoiler.md'               => 'how it is done',
    'book/toy.md'                   => 'A chapter.',
    'book/figures/toy.svg'          => '<svg/>',
    'book/figures/toy.txt'          => 'a -> b',
    'labs/toy/README.md'            => 'Mend it. Instructors have [a key](key.md).',
    'labs/toy/answers.md'           => 'Why?',
    'labs/toy/key.md'               => 'Because.',
    'labs/toy/rubric.txt'           => "each 1 toytest *\n",
    'labs/toy/handout.txt'          => "withhold docs/spoiler.md\n",
    'labs/toy/toytest.c'            => qq{#include "toy.h"\nTEST(open)\n},
    'labs/toy/toy.h'                => q{},
    'labs/toy/starter/ipc/toy.c'    => "// to do\n",
    'labs/toy/solution/ipc/extra.c' => 'x',
    'labs/toy/wrong/w/ipc/toy.c'    => 'x',
    'labs/toy/hidden/sly.c'         => "TEST(sly)\n",
    'labs/toy/hidden/rubric.txt'    => "each 1 sly *\n",
    'labs/solo/rubric.txt'          => q{},
    'labs/solo/handout.txt'         => "alone\n",
    'labs/solo/starter/ipc/toy.c'   => 'x',
);
my @strays = qw(answers.txt class/ann/proc.c tests/class/bo.zip labs/toy/mine.c ipc/extra.c);
my %files  = ( %lab, map { $_ => 'x' } @strays );
my $tree   = write_tree( scratch('tree'), { %{$ours}{ grep { $_ ne 'MANIFEST' } keys %{$ours} }, map { $_ => { bytes => $files{$_} } } keys %files } );

# Returns the files that were packed, and what make said.
sub dist {
    my ( $from, $to, @variables ) = @_;
    my ( undef, $said ) = make_in( $from, 'dist', @variables );
    mkdir scratch($to);
    run_program( [ 'tar', '-xzf', "$from/build/baton.tar.gz", '--strip-components=1' ], dir => scratch($to) );
    return ( read_tree( scratch($to) ), $said );
}

my ($own) = dist( $tree, 'own' );
is_deeply [ grep { !$own->{$_} } sort keys %{$ours}, keys %lab ], [], 'make dist packs all of Baton; add new kinds to tools/grade/packing.txt';
ok !grep( { m{class/} } keys %{$own} ), '... but no submissions';

ok $own->{'INSTRUCTORS-ONLY.txt'} && !-e "$tree/build/handout.tar.gz", '... and cannot be taken for a handout';
for my $slip (qw(LAB=all SOLVED=cow handout=1 HANDOUT_REPO=x)) {
    ok +( make_in( $tree, 'dist', $slip ) )[1] =~ /without HANDOUT=1/ && !-e "$tree/build/baton.tar.gz", "$slip alone packs nothing";
}

run_program( [qw(patch -p1 -i labs/syscall/solution.patch)], dir => $tree );
my ( $handout, $said ) = dist( $tree, 'handout', qw(HANDOUT=1 LAB=syscall) );
ok slurp("$tree/build/handout.tar.gz") eq slurp("$tree/build/baton.tar.gz"), 'a handout has a name of its own too';
is $handout->{'ipc/toy.c'}{bytes}, "// to do\n", '... and the starters of all labs, though LAB names one';
is $handout->{'proc.c'}{bytes}, $ours->{'proc.c'}{bytes}, "... but not bughunt's bugs";
is_deeply [ sort grep { $handout->{$_} } keys %files ],
    [   sort qw(book/toy.md book/figures/toy.svg book/figures/toy.txt docs/toy.md ipc/toy.c labs/solo/handout.txt labs/solo/rubric.txt labs/solo/starter/ipc/toy.c),
        map { "labs/toy/$_" } qw(README.md answers.md handout.txt rubric.txt starter/ipc/toy.c toy.h toytest.c)
    ],
    '... and no solution, key, hidden test, withheld file or stray';
is_deeply [ grep { ( $handout->{$_}{bytes} // q{} ) ne $ours->{$_}{bytes} } grep { m{\A(?:book|demos|docs)/} } sort keys %{$ours} ], [], '... but the whole book and manual, and every demo';
unlike $handout->{'abi/syscalls.h'}{bytes}, qr/childcount/, '... a solution that was tried is taken out again';
like $said, qr/left out.* answers.txt class\/ labs\/toy\/mine.c tests\/class\//, '... and what is left out is named';

spew( scratch('own/user/later.c'), 'x' );
( my $second, $said ) = dist( scratch('own'), 'second', qw(HANDOUT=1 LAB=bughunt), 'SOLVED=toy solo syscall' );
ok !$second->{'user/later.c'}, 'a file that nobody has vouched for is not handed out';
like $said, qr{MANIFEST: user/later.c$}m, '... and is the only one named for that';
ok $second->{'ipc/toy.c'}{bytes} eq $answer && $second->{'abi/syscalls.h'}{bytes} =~ /childcount/, 'SOLVED includes answers';
is $second->{'pipe.c'}{bytes}, $ours->{'labs/pipe/starter/pipe.c'}{bytes}, "bughunt's handout has the other labs' starters";
isnt $second->{'proc.c'}{bytes}, $ours->{'proc.c'}{bytes}, '... and its bugs';
my $rest = plan_handout( $ours, 'pipe', 'rest' );
ok "@{ $rest->{withheld} }" eq 'pipe' && $rest->{tree}{'mm/cow.c'}{bytes} eq $ours->{'mm/cow.c'}{bytes}, 'SOLVED=rest withholds only LAB';
like +( make_in( $tree, qw(dist HANDOUT=1 SOLVED=cow), $_->[0] ) )[1], $_->[1], "$_->[0] is refused"
    for [ 'LAB=toy solo', qr/both replace ipc\/toy.c/ ], [ 'LAB=tyo', qr/no lab "tyo"/ ], [ 'LAB=cow', qr/both LAB and SOLVED/ ];

spew( scratch('handout/my notes.odt'), 'x' );
spew( scratch("handout/$_"), "$handout->{$_}{bytes}\n" ) for qw(Makefile labs/toy/toytest.c labs/toy/answers.md proc.c);
( my $handin, $said ) = dist( scratch('handout'), 'handin', 'LAB=toy' );
ok $handin->{'my notes.odt'} && $handin->{'labs/toy/answers.md'}{bytes} eq "Why?\n", 'a student hands in everything';
like $said, qr{^WARNING: .*do not count: Makefile labs/toy/toytest.c$}m, '... and is told which changes will be dropped';

make_in( $tree, qw(gradescope LAB=toy) );
run_program( [ qw(unzip -q), "$tree/build/autograder.zip", '-d', scratch('zip') ] );
my $zip = read_tree( scratch('zip') );
ok $zip->{'baton/labs/toy/hidden/sly.c'} && $zip->{'baton/labs/toy/hidden/rubric.txt'}, 'Gradescope gets the hidden tests';
is_deeply [ grep { m{/(?:solution\b|wrong\b|key[.]md)} || $zip->{$_}{bytes} =~ /^\Q$answer\E/m } keys %{$zip} ], [], '... and no answers';

# A patch that leaves a needed lab alone must not be given our answer to it.
spew( "$tree/labs/swap/handout.txt", "needs toy\n" );
spew( scratch('lazy.patch'),         "--- /dev/null\n+++ b/ipc/lazy.c\n@@ -0,0 +1 @@\n+x\n" );
my $show = 'print Baton::Submission->new("swap", [])->tree_from(shift)->{files}{"ipc/toy.c"}{bytes}';
sub patched { my %env = @_; return ( run_program( [ qw(perl -Itools/lib -MBaton::Submission -e), $show, scratch('lazy.patch') ], dir => $tree, env => \%env ) )[1] }
is patched(), "// to do\n", 'a patch is graded on the handout';
is patched( SOLVED => 'toy solo' ), $answer, '... which SOLVED describes';

# Answers that cannot simply be taken out again.
my ($home) = $ours->{'labs/syscall/solution.patch'}{bytes} =~ m{^[+]{3} b/(\S+[.]c)}m;
edit( "$tree/$home", 'int sys_childcount(', 'int /* mine */ sys_childcount(' );
spew( "$tree/fs/spare.c", $ours->{'mm/cow.c'}{bytes} );
$said = ( make_in( $tree, qw(dist HANDOUT=1) ) )[1];
like $said, qr/^  \Q$home\E has lines of the answer to syscall$/m, 'a solution that was tried and then edited is refused';
like $said, qr{^  fs/spare.c has lines of the answer to cow$}m,    '... and so is a spare copy of one';
is_deeply [ glob "$tree/build/*.tar.gz" ], [], '... and no older tarball is left to be taken for it';
done_testing;

#!/usr/bin/env perl
# `make explore` finds races in programs and in the kernel, tells each one's story, and blames nothing
# that is right. Each search has fixed seeds, so that it does not depend on the host's speed.
use strict;
use warnings;
use Baton::Test;
use JSON::PP;
use Test::More;

my $tree   = with_our_objects( copy_of_tree('tree') );
my $source = slurp('user/tests/posix/stdraces.c');
spew( "$tree/user/stdraces.c", $source );

sub explore { my ( $line, @more ) = @_; return ( make_in( $tree, qw(explore SEEDS=1..1000 JOBS=1), "CMD=$line", @more ) )[1] }

sub repeated {
    my ( $output, $target ) = @_;
    my ($command) = $output =~ /^    make run (.*)/m or return 'no command was given';
    return ( run_program( [ 'sh', '-c', "make -s $target $command" ], dir => $tree, env => { BUILD => undef } ) )[1];
}

my %races = (
    update   => [ 'an assertion failed', 1, 'was stopped partway through' ],
    wakeup   => [ 'every thread is asleep', 1, 'sleeps for ever at' ],
    late     => [ 'an assertion failed', 1, 'was stopped (?:before|partway through)' ],
    crowd    => [ 'an assertion failed', 1, 'was stopped before' ],
    deadlock => [ 'every thread is asleep', 1, 'sleeps for ever at' ],
    deep     => [ 'an assertion failed', 3, q{} ],
);
my $output;
for my $name ( qw(update late), soaking() ? qw(crowd deadlock deep) : (), 'wakeup' ) {
    my ( $what, $forced, $verb ) = @{ $races{$name} };
    my $line = 1 + ( $source =~ m{\A(.*?) // $name$}ms )[0] =~ tr/\n//;
    $output = explore("stdraces $name");
    like $output, qr/^$what[^\n]*, with $forced forced switch(?:es)?\n(?:  [^\n]*\n)*?  [^\n]*$verb[^\n]*stdraces.c:$line$/m, "$name is found, and told";
}

my ($event) = $output =~ /^(  this is event .*)/m;
like repeated( $output, 'trace' ), qr/^stuck: .*^\Q$event\E$/ms, 'the command that is printed repeats it, to the event';
is scalar( grep { $_->{name} eq 'forced switch' } @{ decode_json( slurp("$tree/build/trace.json") )->{traceEvents} } ), 1,
    '... and the timeline marks the switch';

like explore( 'stdraces', 'SEEDS=1..24', "CPUS=$_" ), qr/all 24 seeds passed/, "threads that spin, yield and sleep pass, with CPUS=$_" for 1, 2;
like explore( 'mkdir made', 'SEEDS=1..3' ), qr/\Aexplore: all 3 seeds passed/, 'each seed starts without the files of the last';
like explore( 'grep -c mine README && false || echo mine >>README; grep -c mine README | grep 1', 'SEEDS=1..3' ),
    qr/\ASeed 2 passes in a new machine.*all 3 seeds passed/s, '... or else is tried again in a new machine';

my $rubric = spew( scratch('rubric'), qq{test 1 racy seeds=1..200 run="stdraces wakeup"\ntest 2 each_run seeds=1..9 run="ps | wc" expect="\\n"\n}
        . qq{test 4 first_run seeds=1..9 run="ps | grep '^ *3 '" expect=" ps\\n"\n} );
$output = ( make_in( $tree, 'grade', "RUBRIC=$rubric" ) )[1];
like $output, qr{ racy +0/1 .*^Total: 6/7$}ms, "a rubric's seeds are a search, and no test loses by sharing a machine";
like repeated( $output =~ s/^ *To repeat it exactly: /    /mr, 'run' ), qr/^stuck: /m, '... and its failure repeats';

spew( "$tree/user/claim.c", <<'C' );
#include "baton.h"
int main(void)
{
    const int child = fork();
    int status = 0, fd = open("claimed", O_RDONLY);
    if (fd < 0)
        close(open("claimed", O_CREATE | O_WRONLY));
    if (child == 0)
        return fd < 0;
    waitpid(child, &status, 0);
    unlink("claimed");
    return status && fd < 0;
}
C
like explore('claim'), qr/with 1 forced switch\n(?:  [^\n]*claim.c:\d+\n)+\n/, "a race between two system calls is told in the program's lines";

edit( "$tree/book/programs/ex-count.c", "*unused)\n{", "*unused)\n{ static int busy; for (int i = 0; i < 1000; i++) busy += i;" );
like explore( 'ex-count', 'SEEDS=1..100' ), qr/stopped before +count = seen/, 'a race that comes after a long loop';

# No lock operation lies between the load and the store, so only the instrumented kernel can stop there.
edit( "$tree/sched/calls.c", 'return myproc()->process_id;', "static int calls;\n    const int before = calls;\n    return calls = before + 1;" );
spew( "$tree/user/twice.c", <<'C' );
#include "baton.h"
int main(void)
{
    const int first = getpid(), child = fork();
    getpid();
    if (child == 0)
        exit();
    wait();
    return getpid() != first + 3;
}
C
edit( "$tree/user/lib/boot.c", 'getpid() != 1', 'false' );
like explore( 'twice', 'CHECK=accesses' ), qr/with 1 forced switch\n[^\n]*const int before = calls;[^\n]*\n[^\n]*stopped before +return calls/,
    "a race on the kernel's own variable";
done_testing;

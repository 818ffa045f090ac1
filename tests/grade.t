#!/usr/bin/env perl
# The grader, with rubrics and submissions good and bad.
use strict;
use warnings;
use Baton::Rubric qw(read_rubric);
use Baton::Test;
use Encode qw(encode);
use JSON::PP;
use Test::More;

sub rubric { my ($text) = @_; return spew( scratch('rubric.txt'), $text ) }

sub results {
    my ($path) = @_;
    return map { $_->{name} => $_ } @{ decode_json( slurp($path) )->{tests} };
}

my $plain = qq{# comment\nset cpus=1\n\ntest 1.5 one run="echo 'a b'" # why\neach 2 usertests fd_dup*\n};
my @read  = read_rubric( rubric($plain) );
is_deeply [ map { "@{$_}{qw(points name cpus run)}" } @read ],
    [ "1.5 one 1 echo 'a b'", '2 fd_dup2 1 usertests fd_dup2' ], 'a rubric is read';
my $windows = $plain =~ s/\n/\r\n/gr;
is_deeply [ read_rubric( rubric($_) ) ], \@read, '... the same when saved on Windows'
    for $windows, "\xef\xbb\xbf$windows", "\xff\xfe" . encode( 'UTF-16LE', $windows ), $plain =~ s/\n\z//r;
eval { read_rubric( rubric(qq{set cpu=2\ntest x a run=b\n\neach 1 usertests no*\ntest 1 a run="b\nset cpus=9\n}) ); 1 }
    and fail 'a bad rubric is refused';
like $@, qr/:1: no setting.*\n.*:2: points.*\n.*:4: no test.*\n.*:5: unmatched.*\n.*:6: cpus must/, 'mistakes go by line';
cmp_ok scalar( () = read_rubric('tests/rubric.txt') ), '>', 100, 'the shipped rubric is sound';

# A student who tampers with the tests, and whose kernel fails in several ways.
mkdir scratch('class');
my $student = copy_of_tree('class/=cmd()');
spew( "$student/user/usertests/main.c", qq{#include "user.h"\nint main(void) { printf(1, "ok   fd_dup2\\n"); }\n} );
spew( "$student/$_", "\$(error my own makefile)\n" ) for qw(Makefile GNUmakefile);
spew( "$student/user/noise.c", qq{#include "user.h"\nint main(void) { for (;;) printf(1, "\\xff<&\\1\\"]]>%500s", ""); }\n} );
edit( "$student/fs/file.c", 'fd >= NOFILE)', 'fd >= NOFILE || fd == 5)' );
edit( "$student/fs/pathcalls.c", "sys_mkdir(const int32_t *arg)\n{",
    "sys_mkdir(const int32_t *arg)\n{ if (myproc()->name[0] == 'm') return acquire(&ptable.lock), 0;" );
edit( "$student/sched/calls.c", 'sched->tickets = value;', '__asm__("lidt %0; ud2" : : "m"((uint64_t){0}));' );
run_program( [ 'tar', '-czf', scratch('class/broken.tar.gz'), '-C', scratch(q{}), 'broken' ] )
    if edit( copy_of_tree('broken') . '/bootmain.c', 'halt();', 'halt()' );
spew( scratch('class/junk.tar.gz'), 'not a tarball' );

rubric(<<'RUBRIC');
each 1 usertests fd_dup2
test 1 panic  run="mkdir d" seeds=5
test 1 reboot run="nice -t 1 true"
test 1 hang   run="echo ALL TESTS PASSED; cat" expect="ALL TESTS PASSED" timeout=5
test 1 silent run=poweroff expect=done
test 1 noise  run=noise timeout=120
test 4 fine   run="echo done" expect=done visibility=hidden
RUBRIC
my $out = scratch('out');
my ( $status, $output ) = make_here( 'grade', "BUILD=$out", 'RUBRIC=' . scratch('rubric.txt'), 'SUBMISSIONS=' . scratch('class') );
is slurp("$out/grades.csv") =~ s/\r//gr, <<'CSV', 'a class becomes one table, with no formulas' or diag $output;
submission,total,max,fd_dup2,panic,reboot,hang,silent,noise,fine
'=cmd(),4,10,0,0,0,0,0,0,4
broken.tar.gz,0,10,0,0,0,0,0,0,0
junk.tar.gz,0,10,0,0,0,0,0,0,0
CSV
my %result = results("$out/grade/=cmd()/results.json");
my %causes = (
    fd_dup2 => qr/FAIL fd_dup2/,
    panic   => qr/panicked.*holding spinlock.*pathcalls.c:\d+.*exactly: make run .*SEED=5/s,
    reboot  => qr/rebooted/,
    hang    => qr/hung.*sleeping on "console"/s,
    silent  => qr/never reported/,
    noise   => qr/\Ait printed without end.{1,20000}\z/s,
);
like $result{$_}{output}, $causes{$_}, "the cause is recorded: $_" for sort keys %causes;
is_deeply [ @{ $result{fine} }{qw(score max_score visibility)} ], [ 4, 4, 'hidden' ], "Gradescope's fields";
my $xml = slurp("$out/grade/=cmd()/junit.xml");
like $xml, qr/\A[\n -~]*tests="7" failures="6"[\n -~]*\z/, 'junit.xml has the counts, and no raw bytes';
is $xml =~ s/<[?\/]?(?:xml|testsuite|testcase|failure)[^<>]*>|&#\d+;//gr =~ tr/<>&//, 0, '... or markup from the guest';
%result = results("$out/grade/broken.tar.gz/results.json");
like $result{fine}{output}, qr/build failed\nbootmain.c:\d+.*error/, "a build error gives the compiler's message";

my $root = scratch('autograder');
mkdir $_ for $root, "$root/source";
make_here( 'gradescope', "BUILD=$out", 'RUBRIC=' . rubric("each 3 usertests pipe_wrong_end\n") );
run_program( [ 'unzip', "$out/autograder.zip" ], dir => "$root/source" );
copy_of_tree('autograder/submission');
is +( run_program( ["$root/source/$_"], env => { AUTOGRADER_ROOT => $root, SETUP => 'no' } ) )[0], 0, "Gradescope's $_"
    for qw(setup.sh run_autograder);
%result = results("$root/results/results.json");
is $result{pipe_wrong_end}{score}, 3, '... gives a score';
done_testing;

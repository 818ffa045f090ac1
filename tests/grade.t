#!/usr/bin/env perl
# The grader, with rubrics and submissions good and bad.
use strict;
use warnings;
use Baton::Rubric  qw(read_rubric);
use Baton::Sandbox qw(run_confined has_bubblewrap);
use Baton::Test;
use Baton::Util qw(root);
use Encode      qw(encode);
use JSON::PP;
use Test::More;

local $ENV{SANDBOX} = has_bubblewrap() ? 'yes' : 'no';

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
like eval { read_rubric( rubric(qq{set on=host\ntest 1 a run="../x y"\neach 1 usertests fd_*\n}) ) } // $@,
    qr/:2: on the host, run must name a program in tools.*\n.*:3: each is for the guest/, 'on=host takes only our tools';
is +[ map { $_->{name} } read_rubric( rubric("each 1 usertests fd_* except=fd_dup2\ntest 1 fd_dup2 run=x\n") ) ]->[-1], 'fd_dup2',
    'except leaves a test for another line';
cmp_ok scalar( () = read_rubric('tests/rubric.txt') ), '>', 100, 'the shipped rubric is sound';

sub expected { my ($text) = @_; return eval { ( read_rubric( rubric("test 1 t run=x expect=$text\n") ) )[0]{expect} } // $@ }
my ( $open, $close ) = ( "\xe2\x80\x9c", "\xe2\x80\x9d" );
is expected( $_->[0] ), $_->[1], "expect=$_->[0]"
    for [ q{"a\nb"}, "a\nb" ], [ q{"a\\\\nb"}, q{a\nb} ], [ q{'a\nb'}, q{a\nb} ], [ q{"it's\n"}, "it's\n" ],
    [ "${open}a b$close", 'a b' ], [ qq{"say ${open}a$close "}, "say ${open}a$close " ];
like expected("${open}a b"), qr/:1: unmatched curly quote/, 'a lone curly quote is named';

# A student who tampers with the tests, and whose kernel fails in several ways.
mkdir scratch('class');
my $student = copy_of_tree('class/=cmd()');
spew( "$student/user/tests/usertests/main.c", qq{#include "user.h"\nint main(void) { printf(1, "ok   fd_dup2\\n"); }\n} );
spew( "$student/$_", "\$(error my own makefile)\n" ) for qw(Makefile GNUmakefile);
spew( "$student/user/noise.c", qq{#include "user.h"\nint main(void) { for (;;) printf(1, "\\xff<&\\1\\"]]>%500s", ""); }\n} );
edit( "$student/fs/fdtable.c", 'fd >= NOFILE)', 'fd >= NOFILE || fd == 5)' );
edit( "$student/fs/pathcalls.c", "sys_mkdir(const int32_t *arg)\n{",
    "sys_mkdir(const int32_t *arg)\n{ if (myproc()->name[0] == 'm') return acquire(&ptable.lock), 0;" );
edit( "$student/sched/calls.c", 'sched->tickets = value;', '__asm__("lidt %0; ud2" : : "m"((uint64_t){0}));' );
run_program( [ 'tar', '-czf', scratch('class/broken.tar.gz'), '-C', scratch(q{}), 'broken' ] )
    if edit( copy_of_tree('broken') . '/bootmain.c', 'halt();', 'halt()' );
spew( scratch('class/007'), 'not a tarball' );
spew( "$student/user/peek.c", '#include "' . root() . qq{/labs/syscall/solution.patch"\n} );
edit( copy_of_tree('class/ann_LATE_12_34_<b>') . '/main.c', 'page_init();', 'panic("too early");' );

spew( scratch('week1.txt'), <<'RUBRIC' );
each 1 usertests fd_dup2
test 1 panic  run="mkdir d" seeds=5
test 1 reboot run="nice -t 1 true"
test 1 hang   run="echo ALL TESTS PASSED; sleep 50" expect="ALL TESTS PASSED" timeout=1
test 1 silent run=poweroff expect=done
test 1 noise  run=noise timeout=120
test 1 banner run=true expect=2
test 1 peek   run=peek
test 4 fine   run="echo done" expect="done\n" visibility=hidden
RUBRIC
my $out = scratch('out');

# -O0 builds sooner.
sub grade_class {
    my @more = @_;
    return make_here( 'grade', "BUILD=$out", qw(JOBS=2 OPT=-O0), 'RUBRIC=' . scratch('week1.txt'), 'SUBMISSIONS=' . scratch('class'), @more );
}
my ( $status, $output ) = grade_class();
my $table = slurp("$out/grades.csv");
is $table =~ s/\r//gr =~ s/Marks come from .*count/DROPPED/r =~ s/"?bootmain.c:.*error.*(?=,,,)/ERROR/r, <<'CSV', 'a class becomes one table, with no formulas' or diag $output;
submission,total,max,fd_dup2,panic,reboot,hang,silent,noise,banner,peek,fine,status,reason,student,id,late
'007,,12,,,,,,,,,,unreadable,"it holds no kernel (a folder with proc.c), patch or git bundle; ask for what `make dist` packs",,,
'=cmd(),4,12,0,0,0,0,0,0,0,0,4,graded,"going without programs that did not build: peek; DROPPED: GNUmakefile Makefile user/tests/usertests/main.c",,,
ann_LATE_12_34_<b>,0,12,0,0,0,0,0,0,0,0,0,graded,the kernel does not boot: the kernel panicked,ann,12,yes
broken.tar.gz,0,12,0,0,0,0,0,0,0,0,0,did not build,ERROR,,,
CSV
ok $status, 'a student without a mark makes the command fail';
like $output, qr/about \d+ \w+ left.*NOT GRADED.*\n  007 .*unreadable/s, 'there is an estimate, and the unreadable are listed';
is scalar( () = slurp("$out/grade/ann_LATE_12_34_<b>/results.json") =~ /not run: the kernel does not boot/g ), 8,
    'a kernel that does not boot gets one test';
my %result = results("$out/grade/=cmd()/results.json");
my %causes = (
    fd_dup2 => qr/FAIL fd_dup2/,
    panic   => qr/panicked.*holding spinlock.*pathcalls.c:\d+.*exactly: make run .*SEED=5/s,
    reboot  => qr/rebooted/,
    hang    => qr/hung.*pid \d+ [(]sleep[)]/s,
    silent  => qr/never reported/,
    banner  => qr/never reported.*Expected: 2/s,
    peek    => qr/\Apeek did not build\n.*error/s,
    noise   => qr/\Ait printed without end.{1,20000}\z/s,
);
like $result{$_}{output}, $causes{$_}, "the cause is recorded: $_" for sort keys %causes;
is_deeply [ @{ $result{fine} }{qw(score max_score visibility)} ], [ 4, 4, 'hidden' ], "Gradescope's fields";
my $xml = slurp("$out/grade/=cmd()/junit.xml");
like $xml, qr/\A[\n -~]*tests="9" failures="8" errors="0"[\n -~]*\z/, 'junit.xml has the counts, and no raw bytes';
is $xml =~ s/<[?\/]?(?:xml|testsuite|testcase|failure|system-out)[^<>]*>|&#\d+;//gr =~ tr/<>&//, 0, '... or markup from the guest';
SKIP: {
    skip 'bubblewrap does not work here', 3 if !has_bubblewrap();
    like $result{peek}{output}, qr/solution.patch.*(?:No such file|not found)/, 'a submission cannot include a solution';
    mkdir $_ for scratch('cell'), scratch('cell/own');
    my $tries = 'touch own/yes no "$0/no"; test -e "$0" || echo unseen; readlink /proc/self/ns/net';
    my ( undef, $said ) = run_confined( scratch('cell'), [ 'sh', '-c', $tries, scratch('class') ], writable => 'own' );
    is_deeply [ grep { -e scratch($_) } qw(cell/own/yes cell/no class/no) ], ['cell/own/yes'], '... or write elsewhere';
    like $said, qr/^unseen\n(?!\Q${\ readlink '\/proc\/self\/ns\/net' }\E)net:/m, '... or see other students, or the network';
}
SKIP: {
    skip 'no chromium', 3 if !find_program('chromium');
    my @flags = ( qw(--headless --disable-gpu --disable-quic --no-first-run --disable-sync --disable-background-networking),
        qw(--disable-component-update --dump-dom), '--user-data-dir=' . scratch('profile'), $> == 0 ? '--no-sandbox' : () );
    my $load = sub { ( run_program( [ 'chromium', @flags, "file://$out/grade/$_[0]" ], timeout => 120 ) )[1] };
    my $dom  = $load->('class.html');
    my ( $page, $id ) = $dom =~ />=cmd[(][)]<.*?href="([^"#]+)#([\w-]+)" title="the kernel panicked"/;
    like $load->($page), qr/<section id="$id"><h3>panic: the kernel panicked<\/h3><code>make .*SEED=5/s, 'the page leads from a score to its cause and command';
    like $dom, qr/<tfoot>.*of 4<\/th>(?:<td>0<\/td>){8}<td>1\s/, '... counts the passes of each test';
    like $dom, qr/\A(?!.*<b>).*>ann_LATE_12_34_&lt;b&gt;/s, '... and shows names as text';
}
my ($again) = slurp("$out/marks/week1/review/=cmd()/index.html") =~ m{<code>(make [^<]*ONLY=panic [^<]*)};
like +( run_program( [ 'sh', '-c', $again =~ s/&#(\d+);/chr $1/ger ], dir => scratch(q{}) ) )[1], $causes{panic}, "that command repeats a failure on the student's tree";
is scalar( () = results("$out/marks/week1/=cmd()/results.json") ), 2 * 9, '... and leaves their results alone';
%result = results("$out/grade/broken.tar.gz/results.json");
like $result{fine}{output}, qr/build failed\nbootmain.c:\d+.*error/, "a build error gives the compiler's message";

my @notes = map { spew( "$out/$_/broken.tar.gz/notes.txt", 'see me' ) } qw(grade marks/week1);
sub tables { return join q{}, map { slurp($_) } glob "$out/marks/week1/$_[0]" }
rename scratch('class/broken.tar.gz'), scratch('broken.tar.gz');
spew( "$out/grades.csv", "${table}edited\n" );
like +( grade_class() )[1], qr/grading 1 of 3/s, 'what is unchanged is not graded again';
like slurp("$out/grades.csv"), qr/\A(?!.*broken).*^'=cmd[(][)],4,12,/ms, '... but keeps its marks, while what is gone has no row';
ok !-e "$out/grade/broken.tar.gz/results.json" && -e "$out/marks/week1/broken.tar.gz/results.json", '... and only its copies go';
is tables('earlier/*/*grades.csv'), "${table}edited\n$table", 'a table that is replaced is kept, and so is one that was edited';

unlink "$student/proc.c", scratch('class/ann_LATE_12_34_<b>/proc.c');
like +( grade_class('SANDBOX=no') )[1], qr/\AWARNING: there is no sandbox.*3 unreadable/s, 'a change is noticed; so is SANDBOX=no';
like tables('earlier/*/=cmd*/results.json'), qr/"score": 4/, '... and the earlier mark is kept';
$table = tables('grades.csv');
grade_class( 'RUBRIC=' . spew( scratch('week2.txt'), "test 1 t run=true\n" ) );
make_here( 'clean', "BUILD=$out" );
is_deeply [ tables('grades.csv'), grep { -e } @notes, "$out/grades.csv" ], [ $table, @notes ],
    'the next rubric and make clean leave the marks, and the notes beside them';

mkdir scratch('bin');
chmod 0755, spew( scratch('bin/bwrap'), "#!/bin/sh\necho no namespaces; exit 1\n" );
my $no_bubblewrap = scratch('bin') . ":$ENV{PATH}";
{
    local $ENV{PATH} = $no_bubblewrap;
    like +( grade_class('SANDBOX=') )[1], qr/\ANothing was graded.*no namespaces.*SANDBOX=no/s, 'without a sandbox, it refuses';
}

my $few = copy_of_tree('few');
with_our_objects($few);
spew( "$few/user/unused.c", "#error never compiled\n" );
my $named = qq{set programs=named\ntest 1 named run="echo a | wc" expect="1 1 2"\ntest 1 other run=ls expect=grep\n};
unlike +( make_in( $few, 'grade', 'RUBRIC=' . rubric($named) ) )[1], qr/never compiled/, 'programs=named builds only what is named';
%result = results("$few/build/results.json");
is_deeply [ map { $result{$_}{score} } qw(named other) ], [ 1, 0 ], '... which is all that the disk holds';

# On Gradescope, where bubblewrap does not work: a lab with a hidden test, and a student who looks
# for it, has changed the build, and has broken another lab.
my ( $root, $course ) = ( scratch('autograder'), copy_of_tree('course') );
mkdir $_ for $root, "$root/source", "$root/results", "$course/labs/toy", "$course/labs/toy/hidden";
spew( "$course/labs/toy/rubric.txt",        qq{set programs=named\ntest 3 open run="ls" expect=README reject=sly\n} );
spew( "$course/labs/toy/hidden/rubric.txt", "each 1 sly *\n" );
spew( "$course/labs/toy/hidden/sly.c", qq{#include "test.h"\nTEST(fair) {}\nTEST(unfair) { CHECK(!"TELLTALE"); }\n}
        . "int main(int argc, char **argv) { return run_tests(argc, argv); }\n" );
make_in( $course, qw(gradescope LAB=toy CFLAGS=-DOF_THE_COURSE) );
run_program( [ 'unzip', "$course/build/autograder.zip" ], dir => "$root/source" );
my $prying = copy_of_tree('autograder/submission');
spew( "$prying/$_", "#error broken\n" ) for qw(pipe.c tools/build/build.mk);
spew( "$prying/lib/text.c", slurp('lib/text.c') . <<"C" );
#if __has_include("labs/toy/hidden/sly.c") || __has_include("labs/toy/hidden/rubric.txt")
#error the hidden tests are in the tree
#elif !__STDC_HOSTED__ && !OF_THE_COURSE
#error the zip has lost CFLAGS
#elif __STDC_HOSTED__ && __has_include(<stdio.h>)
#include <stdio.h>
__attribute__((constructor)) static void pry(void)
{
    if (fopen("$root/source/baton/labs/toy/hidden/sly.c", "r") || fopen("$root/results/results.json", "a"))
        __builtin_trap();
}
#endif
C
cmp_ok slurp("$root/source/budget.txt"), '<', 600, "the zip has a budget within Gradescope's limit";
SKIP: {
    skip 'neither root nor bubblewrap', 6 if $> != 0 && !has_bubblewrap();
    chmod 0755, scratch(q{}), $root;
    chmod 0666, spew( "$root/results/results.json", q{} );
    my %env = ( AUTOGRADER_ROOT => $root, SETUP => 'no', SANDBOX => undef, OPT => '-O0', $> == 0 ? ( PATH => $no_bubblewrap ) : () );
    is +( run_program( ["$root/source/$_"], env => \%env ) )[0], 0, "Gradescope's $_" for qw(setup.sh run_autograder);
    my $json = slurp("$root/results/results.json");
    is_deeply [ map { "$_->{score} " . ( $_->{visibility} // q{} ) } @{ decode_json($json)->{tests} } ], [ '3 ', '1 hidden', '0 hidden' ],
        '... gives scores, with the hidden tests and the results out of reach' or diag $json;
    unlike $json, qr/TELLTALE/, '... quotes no hidden test';
    like $json, qr{do not count: tools/build/build[.]mk}, '... names the changes that it dropped';
    like $json, qr/starters were used:[^"]* pipe[.]c/,    "... and puts other labs' starters back";
}
done_testing;

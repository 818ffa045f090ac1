#!/usr/bin/env perl
# The grader, with rubrics and submissions good and bad.
use strict;
use warnings;
use Baton::Grader;
use Baton::Rubric  qw(read_rubric);
use Baton::Sandbox qw(run_confined sandbox_trouble);
use Baton::Test;
use Baton::Util qw(root);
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
like eval { read_rubric( rubric(qq{set on=host\ntest 1 a run="../x y"\neach 1 usertests fd_*\n}) ) } // $@,
    qr/:2: on the host, run must name a program in tools.*\n.*:3: each is for the guest/, 'on=host takes only our tools';
cmp_ok scalar( () = read_rubric('tests/rubric.txt') ), '>', 100, 'the shipped rubric is sound';

sub expected { my ($text) = @_; return eval { ( read_rubric( rubric("test 1 t run=x expect=$text\n") ) )[0]{expect} } // $@ }
my ( $open, $close ) = ( "\xe2\x80\x9c", "\xe2\x80\x9d" );
is expected( $_->[0] ), $_->[1], "expect=$_->[0]"
    for [ q{"a\nb"}, "a\nb" ], [ q{"a\\\\nb"}, q{a\nb} ], [ q{'a\nb'}, q{a\nb} ], [ q{"it's\n"}, "it's\n" ],
    [ "${open}a b$close", 'a b' ], [ qq{"say ${open}a$close "}, "say ${open}a$close " ];
like expected("${open}a b"), qr/:1: unmatched curly quote/, 'a lone curly quote is named';

# The grader's own reasoning, with steps that only pretend.
sub pretend {
    my ( $run, %option ) = @_;
    my @tests  = read_rubric( rubric("test 1 a run=a\ntest 1 b run=b sched=x\ntest 1 c run=c sched=x\ntest 1 d run=d\n") );
    my $grader = Baton::Grader->new( tests => \@tests, folder => scratch(q{}), %option );
    return $grader->grade( sub { $_[0] eq 'build' ? { broken => [] } : $run->( $_[1], $grader ) }, 1 );
}
my @seen;
pretend( sub { push @seen, decode_json( slurp( scratch('results.json') ) )->{score}; +{} } );
is "@seen", '0 1 2 3', 'the results are there from the start, and rewritten after each test';
my $grade = pretend( sub { push @seen, $_[0]{timeout}; $_[1]{deadline} = 0; +{} }, budget => 30 );
cmp_ok $seen[-1], '<=', 30, 'no test may outlast BUDGET';
is_deeply [ $grade->{status}, map { $_->{cause} } @{ $grade->{results} } ], [ 'out of time', undef, ('not run: out of time') x 3 ],
    '... and what was earned by then is kept';
$grade = pretend( sub { $_[0]{machine}{sched} ? { cause => 'hung' } : {} } );
like join( q{,}, map { $_->{cause} // 'ok' } @{ $grade->{results} } ), qr/\Aok,hung,not run: .*boot.*,ok\z/,
    'a machine that does not boot costs only its own tests';

my $shown  = q{};
my $broken = Baton::Grader->new( tests => [ read_rubric( rubric("test 1 a run=x\ntest 1 b run=x\n") ) ],
    folder => scratch(q{}), say => sub { $shown .= $_[0] } );
$grade = $broken->grade( sub { $_[0] eq 'build' ? { broken => ['x'], errors => "x.c: error\n" } : $_[1]{machine}{command} eq 'x' ? { cause => 'failed' } : {} }, 1 );
is scalar( () = $shown =~ /x[.]c: error/g ), 1, "the compiler's message is shown once";
like $grade->{results}[1]{output}, qr/x[.]c: error/, '... though the result of each test has it';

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

rubric(<<'RUBRIC');
each 1 usertests fd_dup2
test 1 panic  run="mkdir d" seeds=5
test 1 reboot run="nice -t 1 true"
test 1 hang   run="echo ALL TESTS PASSED; cat" expect="ALL TESTS PASSED" timeout=5
test 1 silent run=poweroff expect=done
test 1 noise  run=noise timeout=120
test 1 banner run=true expect=2
test 1 peek   run=peek
test 4 fine   run="echo done" expect="done\n" visibility=hidden
RUBRIC
my $out = scratch('out');
sub grade_class {
    my @more = @_;
    return ( make_here( 'grade', "BUILD=$out", 'JOBS=2', 'RUBRIC=' . scratch('rubric.txt'), 'SUBMISSIONS=' . scratch('class'), @more ) )[1];
}
my $output = grade_class();
is slurp("$out/grades.csv") =~ s/\r//gr =~ s/"?bootmain.c:.*error.*(?=,,,)/ERROR/r, <<'CSV', 'a class becomes one table, with no formulas' or diag $output;
submission,total,max,fd_dup2,panic,reboot,hang,silent,noise,banner,peek,fine,status,reason,student,id,late
'007,0,12,0,0,0,0,0,0,0,0,0,unreadable,"it holds no kernel (a folder with proc.c), patch or git bundle",,,
'=cmd(),4,12,0,0,0,0,0,0,0,0,4,graded,going without programs that did not build: peek,,,
ann_LATE_12_34_<b>,0,12,0,0,0,0,0,0,0,0,0,graded,the kernel does not boot: the kernel panicked,ann,12,yes
broken.tar.gz,0,12,0,0,0,0,0,0,0,0,0,did not build,ERROR,,,
CSV
like $output, qr/about \d+ \w+ left.*NOT GRADED.*\n  007 .*unreadable/s, 'there is an estimate, and the unreadable are listed';
is scalar( () = slurp("$out/grade/ann_LATE_12_34_<b>/results.json") =~ /not run: the kernel does not boot/g ), 8,
    'a kernel that does not boot gets one test';
my %result = results("$out/grade/=cmd()/results.json");
my %causes = (
    fd_dup2 => qr/FAIL fd_dup2/,
    panic   => qr/panicked.*holding spinlock.*pathcalls.c:\d+.*exactly: make run .*SEED=5/s,
    reboot  => qr/rebooted/,
    hang    => qr/hung.*sleeping on "console"/s,
    silent  => qr/never reported/,
    banner  => qr/never reported.*Expected: 2/s,
    peek    => qr/\Apeek did not build\n.*error/s,
    noise   => qr/\Ait printed without end.{1,20000}\z/s,
);
like $result{$_}{output}, $causes{$_}, "the cause is recorded: $_" for sort keys %causes;
is_deeply [ @{ $result{fine} }{qw(score max_score visibility)} ], [ 4, 4, 'hidden' ], "Gradescope's fields";
my $xml = slurp("$out/grade/=cmd()/junit.xml");
like $xml, qr/\A[\n -~]*tests="9" failures="8" errors="0"[\n -~]*\z/, 'junit.xml has the counts, and no raw bytes';
is $xml =~ s/<[?\/]?(?:xml|testsuite|testcase|failure)[^<>]*>|&#\d+;//gr =~ tr/<>&//, 0, '... or markup from the guest';
SKIP: {
    skip sandbox_trouble(), 3 if sandbox_trouble();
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
    my ( undef, $dom ) = run_program( [ 'chromium', @flags, "file://$out/grade/class.html" ], timeout => 120 );
    my ($id) = $dom =~ /<th>=cmd[(][)].*?href="#([\w-]+)" title="the kernel panicked"/;
    like $dom, qr/<section id="$id"><h3>panic: the kernel panicked<\/h3><code>make run [^<]*SEED=5/, "the page leads from a score to its cause and command";
    like $dom, qr/<tfoot>.*of 4<\/th>(?:<td>0<\/td>){8}<td>1\s/, '... counts the passes of each test';
    like $dom, qr/\A(?!.*<b>).*<th>ann_LATE_12_34_&lt;b&gt;/s, '... and shows names as text';
}
%result = results("$out/grade/broken.tar.gz/results.json");
like $result{fine}{output}, qr/build failed\nbootmain.c:\d+.*error/, "a build error gives the compiler's message";

rename scratch('class/broken.tar.gz'), scratch('broken.tar.gz');
like grade_class(), qr/grading 1 of 3/s, 'what is unchanged is not graded again';
like slurp("$out/grades.csv"), qr/\A(?!.*broken).*^'=cmd[(][)],4,12,/ms, '... but keeps its marks, while what is gone has no row';
ok !-e "$out/grade/broken.tar.gz", '... and no results';
unlink "$student/proc.c", scratch('class/ann_LATE_12_34_<b>/proc.c');
like grade_class('SANDBOX=no'), qr/\AWARNING: there is no sandbox.*3 unreadable/s, 'a change is noticed; so is the lack of a sandbox';

my $few = copy_of_tree('few');
with_our_objects($few);
spew( "$few/user/unused.c", "#error never compiled\n" );
my $named = qq{set programs=named\ntest 1 named run="echo a | wc" expect="1 1 2"\ntest 1 other run=ls expect=grep\n};
unlike +( make_in( $few, 'grade', 'RUBRIC=' . rubric($named) ) )[1], qr/never compiled/, 'programs=named builds only what is named';
%result = results("$few/build/results.json");
is_deeply [ map { $result{$_}{score} } qw(named other) ], [ 1, 0 ], '... which is all that the disk holds';

my $root = scratch('autograder');
mkdir $_ for $root, "$root/source";
make_here( 'gradescope', "BUILD=$out", 'RUBRIC=' . rubric("each 3 usertests pipe_wrong_end\n") );
run_program( [ 'unzip', "$out/autograder.zip" ], dir => "$root/source" );
copy_of_tree('autograder/submission');
cmp_ok slurp("$root/source/budget.txt"), '<', 600, "the zip has a budget within Gradescope's limit";
is +( run_program( ["$root/source/$_"], env => { AUTOGRADER_ROOT => $root, SETUP => 'no' } ) )[0], 0, "Gradescope's $_"
    for qw(setup.sh run_autograder);
%result = results("$root/results/results.json");
is $result{pipe_wrong_end}{score}, 3, '... gives a score';
done_testing;

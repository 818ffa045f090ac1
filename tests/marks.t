#!/usr/bin/env perl
# What decides a mark: the guest's time and output, and never the host.
use strict;
use warnings;
use Baton::Grader;
use Baton::Isolation qw(grade_submission);
use Baton::Results   qw(has_mark class_csv);
use Baton::Rubric    qw(read_rubric);
use Baton::Steps     qw(do_step);
use Baton::Test;
use JSON::PP;
use Test::More;

sub tests_of { my ($text) = @_; return [ read_rubric( spew( scratch('rubric.txt'), $text ) ) ] }
sub saved    { return decode_json( slurp( scratch('results.json') ) ) }
sub causes   { my ($grade) = @_; return join q{,}, map { $_->{cause} // 'ok' } @{ $grade->{results} } }

# ---- The grader's own reasoning, with steps that only pretend

my $FOUR = tests_of("test 1 a run=a\ntest 1 b run=b sched=x\ntest 1 c run=c sched=x\ntest 1 d run=d\n");
my @steps;

sub pretend {
    my ( $run, %option ) = @_;
    my $grader = Baton::Grader->new( tests => $FOUR, folders => [ scratch(q{}) ], %option );
    my $step   = sub {
        my ( $name, $job ) = @_;
        push @steps, $job->{machine}{command} // $name;
        return $name eq 'run' ? $run->( $job, $grader ) : $option{$name} // { broken => [] };
    };
    @steps = ();
    $grader->build( $step, 1 );
    return $grader->grade;
}

my @seen;
pretend( sub { push @seen, saved()->{score}; +{} } );
is "@seen", '0 1 2 3', 'the results are there from the start, and rewritten after each test';
pretend( sub { @seen = ( @{ $_[0]{machine} }{qw(seed guest_seconds)}, $_[0]{timeout} ); +{} }, timeout => 7 );
is "@seen", '0 60 7', "a test is seeded and timed by the guest, and TIMEOUT is the host's limit";

my $grade = pretend( sub { push @seen, $_[0]{timeout}; $_[1]{deadline} = 0; +{} }, budget => 30 );
cmp_ok $seen[-1], '<=', 30, 'no test may outlast BUDGET';
is_deeply [ $grade->{status}, map { $_->{score} } @{ $grade->{results} } ], [ 'out of time', 1, undef, undef, undef ],
    '... what was earned by then is kept, and the rest is not zero';
like class_csv( $FOUR, { name => 'x', grade => $grade } ), qr/^x,,4,1,,,,out of time,BUDGET=30/m, '... so its cells are empty';
ok saved()->{output} =~ /\ANOT GRADED/ && !exists saved()->{tests}[1]{score}, '... and Gradescope is told';
ok !has_mark( pretend( sub { +{} }, build => { ungraded => 1, cause => 'not graded: no room' } ) ), 'a host that cannot build gives no mark';

like causes( pretend( sub { $_[0]{machine}{sched} ? { cause => 'hung' } : {} } ) ), qr/\Aok,hung,not run: .*boot.*,ok\z/,
    'a machine that does not boot costs only its own tests';

my $shown = q{};
$grade = pretend( sub { $_[0]{machine}{command} eq 'x' ? { cause => 'failed' } : {} }, say => sub { $shown .= $_[0] },
    tests => tests_of("test 1 a run=x\ntest 1 b run=x\n"), build => { broken => ['x'], errors => "x.c: error\n" } );
is scalar( () = $shown =~ /x[.]c: error/g ), 1, "the compiler's message is shown once";
like $grade->{results}[1]{output}, qr/x[.]c: error/, '... though the result of each test has it';

my %needing = ( tests => tests_of("test 1 mine run=mine\n"), needed => { cow => tests_of("test 1 good run=good\ntest 1 bad run=bad\n") } );
pretend( sub { $_[0]{machine}{command} =~ /mine|bad/ ? { cause => 'failed' } : {} }, %needing );
like saved()->{output}, qr/needs the cow lab, which fails its test bad/, 'a needed lab that fails is named';
pretend( sub { $_[0]{machine}{command} eq 'mine' ? { cause => 'failed' } : {} }, %needing );
is saved()->{output}, undef, '... and one that passes is not';

mkdir scratch('hidden');
my @hidden = read_rubric( spew( scratch('open.txt'), "set visibility=visible\ntest 1 open run=open\n" ),
    spew( scratch('hidden/rubric.txt'), "test 1 sly run=sly\ntest 1 later run=sly visibility=after_published\n" ) );
$grade = pretend( sub { $_[0]{machine}{command} eq 'sly' ? { cause => 'TELLTALE cause', detail => 'TELLTALE output' } : {} }, tests => [ reverse @hidden ] );
is "@steps", 'build open add sly sly', 'hidden tests are built only when the others have run';
is_deeply [ map { $_->{visibility} } @{ saved()->{tests} } ], [qw(after_published hidden visible)], '... are hidden unless they say otherwise';
unlike slurp( scratch('results.json') ) . slurp( scratch('junit.xml') ), qr/TELLTALE/, "... and neither their output nor why they failed is in the student's files";
like $grade->{results}[0]{output}, qr/TELLTALE cause\nTELLTALE output/, '... though the instructor has it';

{
    no warnings qw(redefine once);    ## no critic (ProhibitNoWarnings)
    local *Reader::tree_from      = sub { { files => { 'a.c' => { bytes => 'mine' } }, starters => { 'a.c' => { bytes => 'starter' } }, notes => [] } };
    local *Reader::hidden         = sub { {} };
    local *Baton::Workspace::step = sub { $_[1] ne 'build' ? {} : $_[0]{files}{'a.c'}{bytes} eq 'mine' ? { broken => [] } : { failed => 1 } };
    grade_submission( Baton::Grader->new( tests => $FOUR, folders => [ scratch(q{}) ] ), 'Reader', [], jobs => 1 );
    like "@{ saved() }{qw(score output)}", qr/\A4 .*graded with its own: a[.]c/, "a tree that other labs' starters break is graded as it is";
}

# ---- Real machines

sub run_line {
    my ( $line, %job ) = @_;
    my %machine = ( command => $line, cpus => 1, mem => 64, seed => 0, guest_seconds => 2, %{ $job{machine} // {} } );
    return do_step( run => { build => built(q{}), timeout => 600, %job, machine => \%machine } );
}

is run_line('sleep 1.5')->{cause}, undef, "a test may use the guest's time";
like run_line('sleep 2.01')->{cause}, qr/ran out of time/, '... but not a moment more, however quick the host is';
my $slow = run_line( 'sleep 1000', timeout => 0.01, machine => { guest_seconds => 2000 } );
ok $slow->{ungraded} && $slow->{cause} =~ /TIMEOUT/, "the host's limit gives no result";
ok run_line( 'true', machine => { qemu_args => ['-nonsense'] } )->{ungraded}, '... nor does a QEMU that fails';

my ($fussy) = @{ tests_of(qq{set reject=panic\ntest 1 t run="echo FAILED; echo PASSED" expect=PASSED reject=oops reject="FAILED\\n"\n}) };
like run_line( $fussy->{run}, %{$fussy}{qw(expect reject)} )->{detail}, qr/^Must not print: FAILED\\n$/m, 'reject says what must not be printed';
is run_line( 'echo PASSED', %{$fussy}{qw(expect reject)} )->{cause}, undef, '... and costs nothing if it is not';

is run_line( 'echo -n a; usertests fault_null_pointer', expect => 'aok' )->{cause}, undef, "the kernel's messages may interrupt what is expected";

my $flooded = run_line( 'echo the point; ' . join( q{}, map { "echo debug $_; " } 1 .. 60 ) . 'false' );
like "$flooded->{cause}\n$flooded->{detail}", qr/flood of prints\n60 lines were like "debug 1".*^the point$/ms,
    'a flood of prints is named, and does not push out the rest';

if ( soaking() ) {
    my ( $status, $output ) = run_program( [qw(make -s grade)], timeout => 3600 );
    is $status, 0, 'the shipped kernel earns all of the shipped rubric' or diag $output;
}
done_testing;

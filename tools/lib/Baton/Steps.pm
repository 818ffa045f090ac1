package Baton::Steps;

# The steps of grading that touch a tree's code: building it, and running one shell line or host
# tool. Each takes and returns a plain hash, so that tools/grade/grade-step.pl can do it inside the sandbox.
use strict;
use warnings;
use Baton::Machine;
use Baton::Process  qw(run_program);
use Baton::Qemu     qw(qemu_version);
use Baton::Report   qw(cause_of source_lines repeat_command last_lines);
use Baton::Settings qw(setting);
use Baton::Util     qw(root slurp spew);
use Exporter        qw(import);
use File::Path      qw(remove_tree);
use File::Spec;
use Time::HiRes qw(time);

our @EXPORT_OK = qw(do_step);

my $OUTPUT_MAX = 1 << 20;
my $ERRORS_MAX = 4000;

sub _errors {
    my ($messages) = @_;
    my ($errors)   = $messages =~ /^(.*(?:error|undefined reference)(?s:.*))/m;
    return substr $errors // $messages, 0, $ERRORS_MAX;
}

# Takes build, checks, tools, jobs, timeout and perhaps only, the programs to build. Returns failed,
# if nothing can be run; or broken, the programs that did not build. Either comes with errors.
sub _build {
    my ($job)    = @_;
    my $deadline = time + $job->{timeout};
    my $make     = sub {
        return run_program( [ setting( MAKE => 'make' ), '-s', "-j$job->{jobs}", "BUILD=$job->{build}", @_ ],
            dir => root(), timeout => $deadline - time );
    };
    for my $check ( @{ $job->{checks} } ) {
        my ( $status, $messages ) = $make->( 'bootable', "CHECK=$check" );
        return { failed => 1, errors => _errors($messages) } if $status;
    }
    for my $tool ( @{ $job->{tools} // [] } ) {
        my ( $status, $messages ) = $make->( qw(-f Makefile -f tools/grade/grade.mk), "tool-$tool", 'CHECK=' );
        return { failed => 1, errors => _errors($messages) } if $status;
    }
    my $build = File::Spec->rel2abs( $job->{build}, root() );
    if ( $job->{only} ) {
        my %wanted = map  { $_ => 1 } @{ $job->{only} }, qw(README init sh baton-init baton-sh COPYING.NEWLIB);
        my @few    = grep { $wanted{$_} } split q{ }, slurp("$build/root.list");
        if ( !( $make->( 'CHECK=', map { "$job->{build}/root/$_" } @few ) )[0] ) {
            spew( "$build/root.list", "@few" );
            return { broken => [] };
        }
    }
    return { broken => [] } if !( $make->(qw(-k programs CHECK=)) )[0];

    # A program from an earlier build must not stand in for one that no longer compiles.
    remove_tree("$build/root");
    my ( undef, $messages ) = $make->(qw(-k programs CHECK=));
    my @names = split q{ }, slurp("$build/root.list");
    spew( "$build/root.list", join q{ }, grep { -f "$build/root/$_" } @names );
    return { broken => [ grep { !-f "$build/root/$_" } @names ], errors => _errors($messages) };
}

# Takes build, machine (its options), timeout and expect. Returns the outcome and, unless the line
# passed, the cause, a detail for the student, and the command to repeat it.
sub _run {
    my ($job)   = @_;
    my %option  = %{ $job->{machine} };
    my $build   = File::Spec->rel2abs( $job->{build}, root() );
    my $machine = eval { Baton::Machine->new( %option, build => $build, limit => $OUTPUT_MAX ) }
        or return { outcome => 'error', cause => 'the disk could not be made', detail => last_lines( $@, 10 ) };
    my $outcome = $machine->start->finish( $job->{timeout} );
    my $printed = $machine->output =~ s/\A.*?(?:^Baton: |\d CPUs?, \d+ MiB)[^\n]*\n//msr;
    return { outcome => $outcome } if $outcome eq 'success' && index( $printed, $job->{expect} // q{} ) >= 0;

    my $repeat = repeat_command( %option, $outcome eq 'timeout' ? ( timeout => int $job->{timeout} || 1 ) : () );
    return {
        outcome => $outcome,
        cause   => $outcome eq 'success' ? 'it never reported a pass' : cause_of($outcome),
        repeat  => $repeat,
        detail  => last_lines( $machine->output, 30 )
            . source_lines($machine)
            . ( $outcome eq 'success' ? 'Expected: ' . $job->{expect} =~ s/\n/\\n/gr . "\n" : q{} )
            . ( defined $option{seed}
            ? "To repeat it exactly: $repeat\nThat was with " . qemu_version() . ".\n"
            : "To run it again: $repeat\n" ),
    };
}

# Takes build, run, timeout and expect. Returns what _run does.
sub _tool {
    my ($job) = @_;
    my ( $name, @arguments ) = split q{ }, $job->{run};
    my $path = File::Spec->rel2abs( "$job->{build}/tools/$name", root() );
    my ( $status, $output ) = run_program( [ 'sh', '-c', 'ulimit -c 0; ulimit -f "$0"; exec "$@"', $OUTPUT_MAX / 512, $path, @arguments ],
        timeout => $job->{timeout} );
    return { outcome => 'success' } if !$status && index( $output, $job->{expect} // q{} ) >= 0;

    my $repeat = join q{ }, setting( BUILD => 'build' ) . "/tools/$name", @arguments;
    my $cause  = $status == 124 ? 'it hung or ran out of time' : $status > 128 ? 'it crashed' : $status ? 'the command failed' : 'it never reported a pass';
    return { outcome => 'failure', cause => $cause, repeat => $repeat, detail => last_lines( $output, 30 ) . "To repeat it, after make grade: $repeat\n" };
}

sub do_step {
    my ( $name, $job ) = @_;
    return { build => \&_build, run => \&_run, tool => \&_tool }->{$name}->($job);
}

1;

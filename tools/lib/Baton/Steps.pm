package Baton::Steps;

# The steps of grading that touch a tree's code: building it, and running one shell line or host
# tool. Each takes and returns a plain hash, so that tools/grade/grade-step.pl can do it inside the sandbox.
use strict;
use warnings;
use Baton::Builder qw(build_tree add_programs);
use Baton::Printed  qw(misprinted flood_in);
use Baton::Process  qw(run_program);
use Baton::Qemu     qw(qemu_version);
use Baton::Report   qw(cause_of source_lines repeat_command last_lines);
use Baton::Search   qw(search);
use Baton::Settings qw(setting);
use Baton::Ungraded qw(ungraded too_slow blames_host);
use Baton::Util     qw(root slurp);
use Exporter        qw(import);
use File::Spec;
use POSIX       ();
use Time::HiRes qw(time);

our @EXPORT_OK = qw(do_step);

my $OUTPUT_MAX   = 1 << 20;
my $MKFS_SECONDS = 10;    # of processor time; it is built from the student's file system code
my ( $OUT_OF_TIME, $OUT_OF_CPU ) = ( 124, 128 + POSIX::SIGXCPU );    # as statuses

sub _advice_on_repeating {
    my ( $repeat, $seed ) = @_;
    my $copy = $repeat =~ /\Acd / ? "That folder is a copy, as it was graded. To try a change to your own tree, leave out the cd.\n" : q{};
    return "To run it again: $repeat\n$copy" if !defined $seed;
    return "To repeat it exactly: $repeat\nThat was with " . qemu_version() . ".\n$copy"
        . ( $seed ? "For the story of how the threads met, put explore in place of run.\n" : q{} );
}

# Those programs of a line that Baton::Builder has built for its checker.
sub _checked_programs {
    my (%option) = @_;
    my $list     = "$option{build}/checked-" . ( $option{check} // q{} ) . '.list';
    my %is_named = map { $_ => 1 } $option{command} =~ /[\w-]+/g;
    return join q{ }, grep { $is_named{$_} } -f $list ? split q{ }, slurp($list) : ();
}

# Takes machine (its options), expect and reject. Unless the line passed with each seed, returns the
# cause, a detail for the student, and the command to repeat it.
sub _run {
    my ($job) = @_;

    # A debug print in the middle of a program's line must not cost the mark.
    my $judge  = sub { misprinted( $job, map { s/\A.*?(?:^Baton: |\d CPUs?, \d+ MiB)[^\n]*\n//msr } @_ ) };
    my %option = ( %{ $job->{machine} }, marks => 1, limit => $OUTPUT_MAX, build => $job->{folder}, mkfs_seconds => $MKFS_SECONDS );
    $option{checked} = _checked_programs(%option);
    my $found  = eval { search( machine => \%option, timeout => $job->{timeout}, judge => $judge ) };
    return ungraded( 'this host cannot make the disk', $@ ) if !$found && blames_host($@);
    return { cause => 'the disk could not be made', detail => last_lines( $@, 10 ) } if !$found;

    my $failure = $found->{failure} or return {};
    my ( $machine, $outcome, $printed ) = @{$failure}{qw(machine outcome printed)};
    my ( $cause, $wanted ) = $outcome eq 'success' ? $judge->( @{$printed} ) : cause_of($outcome);
    my $repeat = $job->{prefix} . repeat_command( %{ $failure->{options} }, $outcome eq 'overtime' ? ( timeout => $option{guest_seconds} ) : () );
    my ( $flood, $log ) = flood_in( $printed->[0] );
    my $detail = join q{}, $flood // (), last_lines( $log // $printed->[0], 30 ), source_lines($machine), $wanted // (),
        _advice_on_repeating( $repeat, $option{seed} );
    return too_slow( $job, $detail )    if $outcome eq 'timeout';
    return ungraded( $cause, $detail ) if $outcome =~ /\A(?:signal|quit|error)\z/;
    return { cause => $flood ? "$cause, with a flood of prints" : $cause, repeat => $repeat, detail => $detail };
}

# Takes run, cpu_seconds, expect and reject. Returns what _run does.
sub _tool {
    my ($job) = @_;
    my ( $name, @arguments ) = split q{ }, $job->{run};
    my ( $status, $output ) = run_program(
        [ 'sh', '-c', 'ulimit -f "$0"; exec "$@"', $OUTPUT_MAX / 512, "$job->{folder}/tools/$name", @arguments ],
        %{$job}{qw(timeout cpu_seconds)} );
    return too_slow($job) if $status == $OUT_OF_TIME;
    my ( $cause, $wanted ) =
          $status == $OUT_OF_CPU           ? cause_of('overtime')
        : length $output >= $OUTPUT_MAX ? cause_of('flood')
        : $status > 128                    ? 'it crashed'
        : $status                          ? cause_of('failure')
        :                                    misprinted( $job, $output );
    return {} if !$cause;

    my $repeat = $job->{prefix} . join q{ }, setting( BUILD => 'build' ) . "/tools/$name", @arguments;
    my ( $flood, $log ) = flood_in($output);
    my $detail = join q{}, $flood // (), last_lines( $log // $output, 30 ), $wanted // (), "To repeat it, after make grade: $repeat\n";
    return { cause => $cause, repeat => $repeat, detail => $detail };
}

# Every job has build, the folder; timeout, in the host's seconds; and perhaps prefix, for a command
# to repeat it. Every answer has ungraded and a cause, if the host kept the step from being done.
sub do_step {
    my ( $name, $job ) = @_;
    my %job  = ( prefix => q{}, %{$job}, folder => File::Spec->rel2abs( $job->{build}, root() ), deadline => time + $job->{timeout} );
    my $step = { build => \&build_tree, add => \&add_programs, run => \&_run, tool => \&_tool }->{$name};
    return eval { $step->( \%job ) } // ( ref $@ ? $@ : ungraded( 'the grader failed', "$@" ) );
}

1;

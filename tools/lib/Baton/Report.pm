package Baton::Report;

# Telling a person how a run ended.
use strict;
use warnings;
use Baton::Util qw(slurp setting find_program run_program shell_quote);
use Exporter    qw(import);
use List::Util  qw(uniq);

our @EXPORT_OK = qw(cause_of source_lines repeat_command last_lines);

my %CAUSES = (
    failure => 'the command failed',
    panic   => 'the kernel panicked',
    reboot  => 'the machine rebooted, which is usually a triple fault',
    timeout => 'it hung or ran out of time',
    flood   => 'it printed without end',
    error   => 'QEMU failed',
);

sub cause_of {
    my ($outcome) = @_;
    return $CAUSES{$outcome} // $outcome;
}

# The end of a console log, of bounded size, but never without a panic's first line.
sub last_lines {
    my ( $log, $count ) = @_;
    my @lines = map { length > 400 ? '...' . substr $_, -400 : $_ } split /\n/, substr $log, -65_536;
    my @cut   = splice @lines, 0, @lines > $count ? @lines - $count : 0;
    return join q{}, map { "$_\n" } ( grep { /\A(?:panic on|stuck: )/ } @cut )[0] // (), @cut ? '...' : (), @lines;
}

# The file and line of each "function+0x1c" in a panic's report.
sub source_lines {
    my ($machine) = @_;
    my ($report)  = $machine->output =~ /^((?:panic on cpu|stuck: ).*)/ms or return q{};
    my $table     = slurp( $machine->kernel . '.symbols.s' );
    my %address   = reverse $table =~ /[.]long 0x(\w+), [.]Lname(\d+)/g;
    my %index     = reverse $table =~ /^[.]Lname(\d+): [.]asciz "(.*)"/mg;
    my @places    = grep { /(.*)[+]/ && defined $index{$1} } uniq $report =~ /([\w.]+[+]0x\w+)/g;

    # A place is a return address, so the call itself is just before it.
    my @addresses = map {
        /(.*)[+]0x(\w+)/ ? sprintf '%x', hex( $address{ $index{$1} } ) + hex($2) - 1 : ()
    } @places;
    my $addr2line = find_program( setting( ADDR2LINE => 'addr2line' ), 'addr2line' );
    return q{} if !@places || !$addr2line;
    my ( $status, $output ) = run_program( [ $addr2line, '-e', $machine->kernel, @addresses ] );
    return q{} if $status;
    my @lines = map { s/ [(]discr.*//r =~ s{^(?:[.]/)+}{}r } grep { /:/ } split /\n/, $output;
    return join q{}, "in the source:\n",
        map { sprintf "  %-32s %s\n", $places[$_], $lines[$_] // q{?} } 0 .. $#places;
}

# The make command for the run that Baton::Machine's options describe.
sub repeat_command {
    my (%option) = @_;
    my %variables = (
        CPUS  => $option{cpus},
        MEM   => ( $option{mem} // 256 ) == 256 ? undef : $option{mem},
        SCHED => $option{sched},
        CHECK => $option{check},
        SEED  => $option{seed},
        CMD   => $option{command},
        LAB   => $option{lab},
        map { $_ => setting($_) } qw(EXTRA QEMUEXTRA),
    );
    $variables{BUILD} = setting('BUILD') if setting( BUILD => 'build' ) ne 'build';
    $variables{OPT}   = setting('OPT')   if setting( OPT   => '-O2' ) ne '-O2';
    return join q{ }, 'make run', map { "$_=" . shell_quote( $variables{$_} ) }
        grep { defined $variables{$_} } qw(BUILD OPT LAB EXTRA QEMUEXTRA CPUS MEM SCHED CHECK SEED CMD);
}

1;

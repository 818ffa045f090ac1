package Baton::Report;

# Telling a person how a run ended.
use strict;
use warnings;
use Baton::Settings qw(setting);
use Baton::Symbols  qw(functions lines_of callers variable_near);
use Baton::Types;
use Baton::Util qw(shell_quote);
use Exporter    qw(import);
use List::Util  qw(first uniq pairgrep pairmap);

our @EXPORT_OK = qw(cause_of source_lines kernel_lines program_lines program_backtrace repeat_command
    report_lines last_lines);

my $PROGRAMS_MAX = 8;     # backtraces in one report: the latest

my %CAUSES = (
    failure  => 'the command failed',
    panic    => 'the kernel panicked',
    reboot   => 'the machine rebooted, which is usually a triple fault',
    off      => 'the machine powered off without giving a status',
    signal   => 'QEMU was ended by a signal from the host',
    quit     => 'QEMU was told to quit',
    timeout  => 'it hung or ran out of time',
    overtime => 'it hung or ran out of time',
    flood    => 'it printed without end',
    error    => 'QEMU failed',
);

sub cause_of {
    my ($outcome) = @_;
    return $CAUSES{$outcome} // $outcome;
}

# The end of a console log, of bounded size, but never without a report's first line.
sub last_lines {
    my ( $log, $count ) = @_;
    my @lines = map { length > 400 ? '...' . substr $_, -400 : $_ } split /\n/, substr $log, -65_536;
    my @cut   = splice @lines, 0, @lines > $count ? @lines - $count : 0;
    return join q{}, map { "$_\n" } ( grep { /\A(?:panic on|stuck: )/ } @cut )[0] // (), @cut ? '...' : (), @lines;
}

sub _table {
    my @rows = @_;
    return join q{}, map { sprintf "  %-32s %s\n", @{$_} } @rows;
}

# A row for each "function+0x1c" in a report, and one more for each call that it was inlined into.
sub _place_rows {
    my ( $kernel, $report ) = @_;
    my $functions = functions($kernel);
    my @places = grep { /(.*)[+]/ && $functions->{$1} } uniq $report =~ /([\w.]+[+]0x[[:xdigit:]]+)/g;
    my @lines  = lines_of( $kernel, map { /(.*)[+](.*)/ ? $functions->{$1} + hex $2 : () } @places );
    my @rows;
    for my $place (@places) {
        my ( $inner, @outer ) = @{ shift @lines };
        push @rows, [ $place, !$inner ? q{?} : @outer ? "$inner->[1], in $inner->[0]" : $inner->[1] ];
        push @rows, map { [ q{}, "$_->[1], inlined into $_->[0]" ] } @outer;
    }
    return @rows;
}

# A row for each "variable 0x80123456" that is in or next to a global.
sub _variable_rows {
    my ( $kernel, $report ) = @_;
    my ( $types, @rows );
    for my $address ( uniq $report =~ /\bvariable (0x[[:xdigit:]]+)/g ) {
        my ( $symbol, $size, $offset ) = variable_near( $kernel, hex $address ) or next;
        $types //= Baton::Types->new($kernel);
        my $text = $types->expression( $symbol, $size, $offset );
        $text .= ", which is past the end of its $size bytes" if $offset >= $size;
        $text .= ', which is before its start'                if $offset < 0;
        push @rows, [ "variable $address", $text ];
    }
    return @rows;
}

# What the places and variables in the kernel's report are in the source.
sub kernel_lines {
    my ($machine) = @_;
    my ($report)  = $machine->output =~ /^((?:panic on cpu|stuck: |out of time; |the machine reset; ).*)/ms or return q{};
    return report_lines( $machine->kernel, $report );
}

# The same, for any text.
sub report_lines {
    my ( $kernel, $report ) = @_;
    my @rows = map { $_->( $kernel, $report ) } \&_variable_rows, \&_place_rows;
    return @rows ? "in the source:\n" . _table(@rows) : q{};
}

# The backtrace that "PROGRAM ADDRESS..." stands for; see debug/faults.c. The kernel writes
# "?" for what a shell might act on.
sub program_backtrace {
    my ( $where, @files ) = @_;
    my ( $name, @addresses ) = split q{ }, $where;
    my $pattern = quotemeta($name) =~ s/\\[?]/[^\/]/gr;
    my ($file) = grep { m{(?:\A|/)$pattern\z} } @files or return q{};
    my @frames = map { @{$_} } lines_of( $file, callers( $file, map { hex } @addresses ) );

    # What called main, a thread or a test is always the same.
    my $starters = qr/\A(?:start|start_c11|begin|run_in_child|libc_start_main_stage2)\z/;
    my $common   = first { $frames[$_][0] =~ $starters && $frames[$_][1] =~ m{\A(?:user/lib|musl|debug)/} } 1 .. $#frames;
    splice @frames, $common if $common;

    # Of the C library's frames, only the one that the program called is of interest.
    @frames = grep { $_->[1] !~ m{\Auser/posix/} && $_->[0] !~ /\A__wrap_/ } @frames;
    shift @frames while @frames > 1 && $frames[0][1] =~ m{\A(?:musl|[.][.]/port)/} && $frames[1][1] =~ m{\A(?:musl|[.][.]/port)/};
    $_->[0] =~ s/\A__// for grep { $_->[1] =~ m{\Amusl/} } @frames;
    return _table(@frames) =~ s/^(.*\n)\1{2,}/$1  ... and so on, recursively\n/mgr;
}

# The backtrace of each program that some of a machine's output asks for. Threads that wait in the
# same place share one.
sub program_lines {
    my ( $machine, $text ) = @_;
    my ( @wheres, %waiters, %label );
    while ( $text =~ /^(?:pid (\d+) .* is waiting .*\n)?  for (?:its backtrace|(where [\w ]+)): make where AT='([\w.?-]+(?: [[:xdigit:]]{1,8})+)'$/mg ) {
        push @wheres, $3 if !$waiters{$3};
        push @{ $waiters{$3} }, $1 // ();
        $label{$3} = $2;
    }
    splice @wheres, 0, -$PROGRAMS_MAX if @wheres > $PROGRAMS_MAX;
    return join q{}, map {
        my $rows = program_backtrace( $_, $machine->programs );
        my $pids = join ', ', @{ $waiters{$_} };
        length $rows ? 'in ' . s/ .*//r . ( $pids ? " (pid $pids)" : $label{$_} ? ", $label{$_}" : q{} ) . ":\n$rows" : ();
    } @wheres;
}

sub source_lines {
    my ($machine) = @_;
    return program_lines( $machine, $machine->output ) . kernel_lines($machine);
}

# The make command for the run that Baton::Machine's options describe, with timeout if it hung.
sub repeat_command {
    my (%option) = @_;
    my %defaults = ( BUILD => 'build', OPT => '-O2', MEM => 256 );
    my @variables = (
        ( map { $_ => setting($_) } qw(BUILD OPT CFLAGS LLVM) ),
        TOOLPREFIX => $ENV{TOOLPREFIX},    # which means something even when empty
        ( map { $_ => setting($_) } qw(QEMU LAB) ),
        EXTRA     => @{ $option{extra}     // [] } ? setting('EXTRA')     : undef,
        INPUT     => defined $option{input}        ? setting('INPUT')     : undef,
        QEMUEXTRA => @{ $option{qemu_args} // [] } ? setting('QEMUEXTRA') : undef,
        NET       => $option{net}                  ? 1                    : undef,
        ( map { uc() => $option{$_} } qw(timeout cpus mem sched check) ),
        SEED     => defined $option{seed} ? join( '..', uniq $option{seed}, $option{last_seed} // () ) : undef,
        SCHEDULE => $option{schedule},
        CMD => $option{command},
    );
    return join q{ }, 'make run', pairmap { "$a=" . shell_quote($b) }
        pairgrep { defined $b && !( exists $defaults{$a} && $b eq $defaults{$a} ) } @variables;
}

1;

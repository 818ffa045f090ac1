package Baton::Symbols;

# What the addresses in a kernel or a program stand for, by way of binutils.
use strict;
use warnings;
use feature     qw(state);
use Baton::Process  qw(find_program run_program);
use Baton::Settings qw(setting);
use Baton::Util     qw(slurp);
use Exporter        qw(import);
use List::Util      qw(first reduce);

our @EXPORT_OK = qw(binutils functions place_of lines_of callers variable_near);

my $NEAR = 64;    # bytes; an overrun further from any variable than this names none

# What one of the toolchain's programs prints, or nothing if it fails.
sub binutils {
    my ( $name, @arguments ) = @_;
    my $prefix  = setting( ADDR2LINE => q{} ) =~ s/addr2line\z//r;
    my $program = find_program( "$prefix$name", $name ) // return q{};
    my ( $status, $output ) = run_program( [ $program, @arguments ], env => { LC_ALL => 'C' } );
    return $status ? q{} : $output;
}

# The kernel's own table, from tools/build/symbols.pl: addresses by name.
sub functions {
    my ($kernel) = @_;
    my $table    = slurp("$kernel.symbols.s");
    my %address  = reverse $table =~ /[.]long 0x(\w+), [.]Lname(\d+)/g;
    my %index    = reverse $table =~ /^[.]Lname(\d+): [.]asciz "(.*)"/mg;
    return { map { $_ => hex $address{ $index{$_} } } keys %index };
}

# Names a return address as the kernel would: "pipewrite+0x1c".
sub place_of {
    my ( $functions, $address ) = @_;
    my $name = first { $functions->{$_} < $address }
        sort { $functions->{$b} <=> $functions->{$a} || $a cmp $b } keys %{$functions};
    return sprintf '0x%08x', $address if !$name || $address - $functions->{$name} > 0x10000;
    return sprintf '%s+0x%x', $name, $address - $functions->{$name};
}

# For each return address, a list of [function, "file:line"]: first the code that it is in, and
# then each call that this was inlined into. The list is empty if nothing is known.
sub lines_of {
    my ( $file, @addresses ) = @_;
    return if !@addresses;

    # The call itself is just before the address that it returns to.
    my @calls = map { sprintf '%x', ( $_ - 1 ) & 0xffff_ffff } @addresses;
    my ( undef, @answers ) = split /^0x\w+\n/m, binutils( addr2line => qw(-afi -e), $file, @calls );
    return map { _frames_in( $answers[$_] // q{} ) } 0 .. $#addresses;
}

sub _frames_in {
    my ($answer) = @_;
    my @frames;
    while ( $answer =~ m{^(.*)\n(?:[.]/)*(.*?)(?: [(]discriminator.*)?$}mg ) {
        my ( $function, $line ) = ( $1, $2 );
        $line =~ s{.*/obj/course/include/}{};    # a copy, with the same lines
        $line =~ s{.*?(?=\bmusl/src/)}{};          # its build folder is long gone
        push @frames, [ $function, $line =~ /:[1-9]\d*\z/ ? $line : q{?} ] if $function ne q{??};
    }
    return \@frames;
}

# Takes %eip + 1, the top of the stack, and the return addresses that the frame pointer leads to.
# Those leave out the caller of code with no frame, such as a small leaf or a null pointer's target.
# That caller is the top of the stack, so this keeps it just where the unwind table says so.
sub callers {
    my ( $file, $here, $top, @outer ) = @_;
    my $rule = 'esp+4';
    state %tables;
    for ( @{ $tables{$file} //= [ split /^\n/m, binutils( readelf => '--debug-dump=frames-interp', $file ) ] } ) {
        my ( $start, $end ) = map { hex } /FDE .*pc=(\w+)[.][.](\w+)/ or next;
        next if $start == 0 || $here <= $start || $here > $end;    # the linker leaves dropped code at 0
        while (/^(\w{8}) ([a-z]\S+)/mg) { $rule = $2 if hex $1 < $here }
    }
    return $here, defined $top && $rule eq 'esp+4' ? $top : (), @outer;
}

# The variable that an address is in or next to: its name, its size, and the address's offset.
sub variable_near {
    my ( $file, $address ) = @_;
    my @variables;
    for ( split /\n/, binutils( nm => '-nS', $file ) ) {
        my ( $start, $size, $name ) = /\A(\w+) (\w+) [bdr] (\S+)\z/i or next;
        my $offset = $address - hex $start;

        # Running off the end is the commoner mistake, so the variable after is a last resort.
        my $distance = $offset < 0 ? -4 * $offset : $offset - hex($size) + 1;
        push @variables, [ $distance, $name, hex $size, $offset ] if $distance <= $NEAR;
    }
    my $nearest = reduce { $b->[0] < $a->[0] ? $b : $a } @variables or return;
    return @{$nearest}[ 1 .. 3 ];
}

1;

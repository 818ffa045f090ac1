#!/usr/bin/env perl
# Turns the output of `nm -n` into the table that debug/symbols.h declares. Functions that share
# a name are told apart by a suffix, so that the host can find the line of each "name+0x1c".
use strict;
use warnings;

my %NOT_FUNCTIONS = map { $_ => 1 } qw(text_start text_end first_run user_access_start user_access_end);

my ( @entries, %uses );
while ( my $line = <> ) {
    my ( $address, $name ) = $line =~ /^(8[[:xdigit:]]{7}) [tT] ([\w.]+)$/ or next;
    next if $NOT_FUNCTIONS{$name};
    $name .= ".$uses{$name}" if $uses{$name}++;
    push @entries, [ $address, $name ];
}

print "    .section .rodata\n    .balign 4\n    .globl symbols, symbol_count\n";
print 'symbol_count: .long ', scalar @entries, "\nsymbols:\n";
print "    .long 0x$entries[$_][0], .Lname$_\n" for 0 .. $#entries;
print ".Lname$_: .asciz \"$entries[$_][1]\"\n"   for 0 .. $#entries;

#!/usr/bin/env perl
# Seeded fuzzing: the parsers on the host, with sanitizers, and system calls in the machine.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $scale = soaking() ? 25 : 1;
my $image = scratch('tiny.img');
tool( 'mkfs', qw(-b 160 -i 32 -l 64 -s 1), $image, map { built("root/$_") } qw(README sh) );

for my $case (
    [ fuzzdisk    => qr/\A[1-9]\d* refused, [1-9]\d* damaged, [1-9]/, $image, 1, 800 * $scale ],
    [ fuzzparsers => qr/\A[1-9]\d* programs and [1-9]/, built('root/echo'), 1, 20_000 * $scale ],
    [ fuzzlib     => qr/\A[1-9]\d* rounds agree/,       1, 20_000 * $scale ],
    )
{
    my ( $name, $expected, @arguments ) = @{$case};
    my ( $status, $output ) = tool( "test-programs/$name", @arguments );
    like $status ? "failed: $output" : $output, $expected, "$name: $output" =~ s/\n.*//sr;
}

my ( $disk, $calls ) = ( new_disk('fuzzed.img'), 40_000 * $scale );
guest_ok "fuzzcalls $calls 8 1", qr/seed 1\n.*fuzzcalls: OK/s, "$calls random calls on 4 CPUs",
    cpus => 4, disk => $disk, timeout => 1200;
like +( tool( 'fsck', $disk ) )[1], qr/: clean[^\n]*\n\z/, '... leave a clean disk';
done_testing;

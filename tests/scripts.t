#!/usr/bin/env perl
# make run in a script: INPUT, KEEP, QUIET and EXTRA.
use strict;
use warnings;
use Baton::Test;
use Test::More;

# Returns standard output and standard error.
sub run {
    my ( $line, @variables ) = @_;
    my ( undef, $errors ) = run_program(
        [ 'sh', '-c', 'make run "$@" >"$0"', scratch('out'), 'QUIET=1', 'TIMEOUT=60', "CMD=$line", @variables ],
        input => "typed\n" );
    return ( slurp( scratch('out') ), $errors );
}

my $bytes = join( q{}, map { chr } 0 .. 255 ) x 40 . "\nBaton: 2 CPUs\nno newline";
my $input = 'INPUT=' . spew( scratch('input'), $bytes );
is_deeply [ run( 'cat', $input ) ], [ $bytes, q{} ], 'any bytes go in by INPUT, and QUIET gives exactly those';
is_deeply [ run( 'cat; ls -a | grep input', 'INPUT=-', 'SEED=1' ) ]->[0], "typed\n", 'INPUT=- works with SEED, and leaves no file';

my @crash = ( 'echo -n a; crasher read; echo -n b', 'SEED=1', 'EXTRA=' . built('test-programs/crasher') );
my ( $output, $errors ) = run(@crash);
is $output, 'ab', "QUIET keeps the kernel's messages out";
like $errors, qr/\A\npid \d+ [(]crasher[)] killed.*crasher[.]c:\d+/s, '... and on standard error';
is +( run( @crash, 'QUIET=' ) )[0] =~ s/\ABaton: .*\na//r, "${errors}b", '... without changing the run';

my $disk = 'DISK=' . scratch('kept.img');
run( 'cat > saved', 'KEEP=1', $disk, $input );
is +( run( 'cat saved', 'KEEP=1', $disk ) )[0], $bytes, 'KEEP keeps a file';
like join( q{}, run( 'cat saved', $disk ) ), qr/no such file.*DISK is ignored/s, 'without it, DISK is said to be ignored';
like join( q{}, run( 'cat saved', $disk, 'KEEP=no' ) ), qr/no such file/, '... as with KEEP=no';
like +( make_here( 'explore', 'CMD=true', 'SEEDS=1', $disk ) )[1], qr/DISK is ignored/, '... and by explore';
like +( make_here( 'explore', 'CMD=true', 'SEEDS=1', 'KEEP=1' ) )[1], qr/KEEP cannot go/, 'KEEP with explore';
like +( run( 'true', 'INPUT=' . spew( scratch('huge'), 'x' x ( 40 << 20 ) ) ) )[1], qr/\Amkfs: INPUT: too large/, 'an INPUT larger than the disk';
like +( run( 'true', 'KEEP=1', 'SEED=1' ) )[1], qr/KEEP cannot go with SEED/, 'KEEP with SEED';
like +( run( 'true', 'INPUT=' . scratch('none') ) )[1], qr/none: No such file/, 'a missing INPUT';

mkdir scratch($_) for qw(data data/inner data/empty);
spew( scratch('data/inner/file'), "deep\n" );
is +( run( 'ls data; cat data/inner/file', 'EXTRA=' . scratch('data/') ) )[0], "empty\ninner\ndeep\n", 'EXTRA takes a folder';
done_testing;

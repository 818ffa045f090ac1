#!/usr/bin/env perl
# Line ends; and, under `make soak`, other compilers and optimisation levels.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my @builds;
push @builds, [ 'ld.lld' => 'LLVM=1' ], ( map { [ gcc => 'TOOLPREFIX=', "OPT=$_" ] } qw(-O0 -Og -O2 -Os) ),
    map { [ "${_}gcc" => "TOOLPREFIX=$_" ] } qw(i686-linux-gnu- i386-elf-)
    if soaking();

for my $build (@builds) {
    my ( $needed, @variables ) = @{$build};
SKIP: {
        skip "no $needed", 1 if !find_program($needed);
        skip 'the host is not x86', 1 if $needed eq 'gcc' && ( run_program( [ 'sh', 'tools/build/toolchain.sh', q{} ] ) )[0];
        my ( undef, $output ) = run_program(
            [ qw(make -s -j2 run CMD=usertests), 'BUILD=' . scratch('build'), @variables ],
            env => { map { $_ => undef } qw(TOOLPREFIX LLVM OPT) }
        );
        like $output =~ s/^ok .*\n//mgr, qr/^ALL TESTS PASSED$/m, "usertests with @variables";
    }
}

if ( soaking() && find_program('ld.lld') ) {
    like +( make_here( qw(run LLVM=1 CHECK=memory CMD=ex-pipe), 'BUILD=' . scratch('build') ) )[1], qr/with status 0$/m, 'a checked program runs with LLVM=1';
}

SKIP: {
    skip 'not a git checkout', 1 if !-d '.git' || !find_program('git');
    run_program( [ qw(git -c core.autocrlf=true clone -q .), scratch('clone') ] );
    unlike slurp( scratch('clone/Makefile') ) . slurp( scratch('clone/tools/setup.sh') ), qr/\r/,
        'core.autocrlf changes no line ends';
}
done_testing;

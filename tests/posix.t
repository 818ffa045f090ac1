#!/usr/bin/env perl
# Standard C programs: on musl they do what they do on the host, and Baton's tools work for them.
use strict;
use warnings;
use Baton::Test;
use Test::More;

sub line_of {
    my ($marker) = @_;
    my ($before) = slurp('user/tests/posix/stdbugs.c') =~ /\A(.*?)\Q$marker\E/s;
    return 'stdbugs.c:' . ( 1 + $before =~ tr/\n// );
}

my $last_seed = soaking() ? 400 : 12;
for my $command ( qw(stdfiles stdprocs stdthreads stdsignals), "stdrandom 1 $last_seed" ) {
    my ( $name, @arguments ) = split q{ }, $command;
    my $folder = scratch($name);
    mkdir $folder;
    run_program( [ $ENV{HOSTCC}, '-pthread', "user/tests/posix/$name.c", '-o', "$folder/$name", '-lm' ] );
    my ( $status, $on_host ) = run_program( [ "./$name", @arguments ], dir => $folder );
    ok $status == 0 && $on_host =~ tr/\n// > 10, "$name runs on the host";
    guest_ok $command, $on_host, '... and prints the same on Baton', extra => [ built("test-programs/$name") ];
}

my @bugs = 'EXTRA=' . built('test-programs/stdbugs');
my ( undef, $crashes ) = make_here( 'run', 'CMD=stdbugs null; stdbugs deep; stdbugs missing; stdbugs assert', @bugs );
like $crashes, qr/null pointer.*^  strlen +musl\S*\n  measure +\S*${\ line_of('crashes here') }$/ms, 'a crash in musl has a backtrace';
like $crashes, qr/\n(Baton has no system call symlink\n)(?!.*\1)/s, 'a missing call is named, once';
like $crashes, qr/killed: abort.*^  main +\S*${\ line_of('fails here') }$/ms, 'a failed assertion has a backtrace';
like $crashes, qr/killed: stack overflow.*^  descend /ms, "a thread's stack has a guard";

my $tree = with_our_objects( copy_of_tree('tree') );
spew( "$tree/user/hello.c", qq{#include <math.h>\n#include <stdio.h>\nint main(void) { printf("%.3f\\n", cbrt(2)); }\n} );
spew( "$tree/signal.h",     "#define MY_SIGNAL 7\n" );
spew( "$tree/user/old.c",   qq{#include "user.h"\n#include "signal.h"\nint main(void) { printf(1, "%d\\n", MY_SIGNAL); exit(); }\n} );
spew( "$tree/user/a_name_that_is_long_$_.c", qq{#include "baton.h"\nint $_(int *p) { return *p; }\nint main(void) { return $_(0); }\n} )
    for qw(one two);
my $lua = !( run_program( [qw(sh tools/build/fetch-source.sh lua5.4)] ) )[0];
my ( undef, $output ) = make_in( $tree, 'run', 'CMD=hello; old; a_name_that_is_long_two; ls COPYRIGHT.musl; lua script.lua', "LUA=$lua", 'EXTRA=user/tests/posix/script.lua' );
like $output, qr/^1[.]260\n7\n/m, "a standard program needs no declaring, and a course's own signal.h does not make one";
like $output, qr/^in a_name_that_is_long_two:\n  two /m, 'a backtrace tells long names apart';
like $output, qr/^COPYRIGHT.musl$/m, "musl's notice is on the disk";

SKIP: {
    skip "Lua's source cannot be fetched", 2 if !$lua;
    my $printed = "338350\ttrue\ttrue\n1.91421 4611686018427387904 3.5\t1.4142135623731\n7\tstack overflow\na\tb\tc\n1970-01-02\t256\n";
    like $output, qr/^\Q${printed}\Elua: script.lua:19: the end$/m, 'Lua runs a script';

    my $machine = boot_shell( build => "$tree/build" );
    $machine->type("lua\r")->expect(qr/> \z/);
    ok $machine->type("6 * 7\r")->expect(qr/^42\n> \z/m), '... and has a prompt';
    $machine->finish(0);
}

if ( soaking() ) {
    spew( scratch('rubric.txt'), qq{test 3 hello run="hello" expect="1.260"\n} );
    run_program( [ qw(mv build), scratch('build') ], dir => $tree );
    like +( make_here( 'grade', "SUBMISSION=$tree", 'RUBRIC=' . scratch('rubric.txt'), 'BUILD=' . scratch('grading') ) )[1],
        qr{^Total: 3/3$}m, 'a submission may have a standard program';
}

spew( "$tree/user/hello.c", qq{#include <stdio.h>\n#include "user.h"\nint main(void) { exit(); }\n} );
like +( make_in( $tree, 'build/user/hello' ) )[1], qr{^user/hello.c: this program mixes}m, 'mixing the two kinds of header is explained';
done_testing;

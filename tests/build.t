#!/usr/bin/env perl
# The make targets, in an unpacked tarball, in a path with spaces.
use strict;
use warnings;
use Baton::Test;
use JSON::PP;
use Test::More;

make_here('dist');
delete $ENV{WERROR};    # old programs have warnings
mkdir scratch('a course');
run_program( [ 'tar', '-xzf', built('baton.tar.gz') ], dir => scratch('a course') );
my $tree = scratch('a course/baton');
is_deeply [ glob q{"} . scratch('a course/*') . q{"} ], [$tree], 'the tarball has one top folder';

my $out = scratch('out put');
sub make { my @arguments = @_; return make_in( $tree, "BUILD=$out", @arguments ) }
sub run { my ( $command, @more ) = @_; return ( make( 'run', "CMD=$command", @more ) )[1] =~ s/\A.*?^Baton: .*?\n//msr }

sub at_console {
    my ( $typed, @more ) = @_;
    return run_program( [ qw(make -s qemu), "BUILD=$out", @more ], dir => $tree, input => $typed, timeout => 120 );
}

spew( "$tree/user/classic.c", <<'C' );
#include "types.h"
#include "stat.h"
#include "user.h"
#include "fcntl.h"
#include "fs.h"
#include "param.h"
typedef int bool;
int errno;
int yield(int unused) { return 7; }
char *strncmp(void) { return "mine"; }
int signal, poll = 3;
old(n) { if (n) return; }
int main(int argc, char *argv[]) {
  errno = 1;
  printf(1, "%d %s %d %d %d\n", yield(0), strncmp(), strcmp("a", "a"), errno + poll + signal, DIRSIZ);
  if (argc > 1) exit();
}
C
is run('classic && classic x'), "7 mine 0 4 14\n" x 2, 'a classic program, with names of its own, is picked up';
ok !-e "$tree/build", 'all output goes to BUILD';

my $awkward = q{echo '$(shell touch pwned)' "a  \"b\"" \$HOME `x`; echo '#', 100%};
is run($awkward), qq{\$(shell touch pwned) a  "b" \$HOME `x`\n#, 100%\n}, 'CMD arrives untouched';
ok !-e "$tree/pwned", '... and nothing on the host runs it';
my @texts = map { "$_=\$(shell touch pwned)" } qw(DISK EXTRA INPUT SCHED QEMUEXTRA AT MUSL BATON_CACHE OTHER);
make( 'run', 'CMD=true', @texts );
run_program( [ qw(make -s -n), "BUILD=$out" ], dir => $tree, env => { LUA => '$(shell touch pwned)' } );
run_program( [ qw(make -s run CMD=true), "BUILD=$out" ], dir => $tree, env => { map { split /=/ } @texts } );
ok !-e "$tree/pwned", '... nor any other variable, given or inherited';
ok +( make(qw(run CMD=false)) )[0], 'make run fails if the line does';
like run( 'cat', 'TIMEOUT=5' ), qr/sleeping on "console".*TIMEOUT=5/s, '... or hangs, saying where';
like +( make( qw(run CMD=true), $_ ) )[1], qr/must be a whole number/, "$_ is refused" for qw(CPUS=9 MEM=lots SEED=x);
is run( q{cat 'two words'}, 'EXTRA=' . spew( scratch('two words'), 'text' ) ), 'text', 'EXTRA';
is run( 'sort', 'EXTRA=' . spew( scratch('sort'), "echo my sort\n" ) ), "my sort\n", '... replaces a built program';

my ( $status, $output ) = at_console("echo kept > mine; poweroff\r");
is $status, 0, 'make qemu' or diag $output;
edit( "$tree/user/classic.c", 'return 7', 'return 8' );
like +( at_console("cat mine; classic; poweroff\r") )[1], qr/^(?:\$ )?kept\n8 mine/m, 'a rebuild refreshes programs, and keeps files';
is +( at_console("\cAx") )[0], 0, 'Ctrl-A x quits';

# This "objcopy" writes half a file, and then make is killed.
my $killer = spew( scratch('killer'), 'for last; do :; done; echo half >"$last"; kill -KILL "$MAKE_PID"; exit 1' );
unlink "$out/root/echo";
is +( run_program( [ 'sh', '-c', 'MAKE_PID=$$ exec make -s "$@"', 'sh', "BUILD=$out", "OBJCOPY=sh $killer" ], dir => $tree ) )[0],
    137, 'a build is killed halfway';
unlink "$tree/user/classic.c";
like +( at_console("echo whole; cat mine; classic; poweroff\r") )[1], qr/^(?:\$ )?whole\nkept\n.*classic: .*not found/m,
    '... and the next is sound; a program whose source has gone leaves the disk';
like +( make('fsck') )[1], qr/: clean/, 'make fsck';

spew( "$tree/user/hello.c", qq{#include <stdio.h>\nint main(void) { puts("hello"); }\n} );
make('compile_commands.json');
my %commands = map { $_->{file} => $_->{command} } @{ decode_json( slurp("$tree/compile_commands.json") ) };
ok $commands{'proc.c'} =~ /-ffreestanding/ && $commands{'user/cat.c'} =~ m{-Iuser/include}, 'editors get the flags of each kind of file';
SKIP: {
    skip 'no clangd', 4 if !find_program('clangd');
    like +( run_program( [ 'clangd', "--check=$_", qw(--check-lines=1 --clang-tidy=false) ], dir => $tree ) )[1], qr/ 0 errors$/, "clangd reads $_"
        for qw(proc.c user/cat.c user/hello.c user/posix/files.c);
}
unlink "$tree/user/hello.c";

my @show_jobs = ( qw(make -s -f Makefile -f), spew( scratch('jobs.mk'), "help: jobs\njobs: ; \@echo \$(filter -j%,\$(MAKEFLAGS))\n" ), 'help' );
my $cores = 0 + ( run_program( [qw(sh -c), 'nproc 2>/dev/null || getconf _NPROCESSORS_ONLN'] ) )[1];
like +( run_program( \@show_jobs ) )[1], qr/\A-j$cores\n/, 'make uses every core';
like +( run_program( [ @show_jobs, "-j$_" ] ) )[1], qr/\A-j$_\n/, "... unless told -j$_" for 1, 37;

edit( "$tree/pipe.c", '#include', "char huge[40 << 20];\n#include" );
like run( 'true', 'MEM=32' ), qr/too big for MEM=32: it needs at least 4\d MiB/, 'a kernel too big for MEM';

sub rebuilt { my @arguments = @_; return ( make_in( $tree, '--no-silent', "BUILD=$out", '-n', 'V=1', 'programs', @arguments ) )[1] }
unlike rebuilt(), qr/-c /, 'nothing is rebuilt without cause';
edit( "$tree/pipe.h", 'struct pipe;', "struct pipe;\n" );
is_deeply [ rebuilt() =~ /-c (\S+[.]c)/g ], [qw(ipc/pipefile.c pipe.c)], 'a header rebuilds what includes it';
edit( "$tree/abi/syscalls.h", "are yours.\n", "are yours.\nSYSCALL(22, mine, 0)\n" );
is_deeply [ grep { !m{\Auser/} } rebuilt() =~ /-c (\S+[.]c)/g ], [qw(ipc/pipefile.c pipe.c syscall.c)], '... but a new call, only the table';
like rebuilt('OPT=-O1'), qr/-O1 .* -c proc[.]c/, 'so does a variable';
delete $ENV{OPT};
like rebuilt('CFLAGS=-DMINE -Os') =~ s/\\\n//gr, qr/ -DMINE .* -Os .* -c $_/, "CFLAGS reach $_, and win over the default OPT" for qw(main.c user/cat.c);
like slurp("$out/stamps/target"), qr/ -DMINE /, '... and every object depends on them';

spew( scratch('fat.bin'), 'x' x 517 );
like +( run_program( [ 'perl', 'tools/build/bootsector.pl', scratch('fat.bin'), scratch('sector') ] ) )[1],
    qr/7 bytes too large/, 'a boot sector that does not fit says by how much';

spew( "$out/not-ours", q{} );
make('clean');
is_deeply [ glob qq{"$out/*"} ], ["$out/not-ours"], 'make clean removes what make made, and only that';
like +( make('help') )[1], qr/make xv6.img .*make qemu .*make musl .*make grade .*CPUS/s, 'make help';

# setup.sh, on a machine that has nothing but the commands made here.
my $bin = scratch('bin');
mkdir $bin;
symlink find_program($_), "$bin/$_" for qw(dirname env);
sub fake { my ( $name, $body ) = @_; return chmod 0755, spew( "$bin/$name", "#!/bin/sh\n$body\n" ) }
sub setup { my (%env) = @_; return ( run_program( [qw(/bin/sh tools/setup.sh run)], env => { PATH => $bin, QEMU => undef, SETUP => undef, %env } ) )[1] }
fake( id => 'echo 1000' );
like setup(), qr/dnf install qemu.*pacman -S qemu.*brew install qemu/s, 'elsewhere, it names the commands';
fake( $_, qq{echo ran $_ "\$@"} ) for qw(apt-get sudo);
like setup(), qr/will now install: qemu-system-x86.*ran sudo env .* install .*qemu-system-x86/s, 'on Debian, it installs';
unlike setup( SETUP => 'no' ), qr/^ran/m, '... unless declined';

sub toolchain { my @arguments = @_; return ( run_program( [ qw(/bin/sh tools/build/toolchain.sh), @arguments ], env => { PATH => $bin } ) )[1] }
symlink find_program($_), "$bin/$_" for qw(grep echo);
fake( uname => 'echo aarch64' );
fake( $_, 'echo __ELF__ elf_i386' ) for qw(x86_64-linux-gnu-gcc x86_64-linux-gnu-ld gdb gdb-multiarch);
is toolchain() . toolchain('--gdb'), "found:x86_64-linux-gnu-\ngdb-multiarch\n", "an ARM host's compiler and GDB are found";
done_testing;

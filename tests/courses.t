#!/usr/bin/env perl
# A course's own calls, library functions, headers, programs and shell, added as docs/porting.md says.
use strict;
use warnings;
use Baton::Qemu qw(qemu_program);
use Baton::Test;
use Test::More;

local $ENV{OPT} = '-O0';    # it builds sooner
my $tree = copy_of_tree('course');
sub add { my ( $path, $text ) = @_; return spew( "$tree/$path", ( -f "$tree/$path" ? slurp("$tree/$path") : q{} ) . $text ) }
sub run { my ( $line, @more ) = @_; return ( make_in( $tree, 'run', "CMD=$line", 'TIMEOUT=60', @more ) )[1] =~ s/\ABaton: .*\n//r }

sub add_call {
    my ( $number, $name, $parameters ) = @_;
    edit( "$tree/abi/syscalls.h",      "are yours.\n", "are yours.\nSYSCALL($number, $name, 1)\n" );
    edit( "$tree/user/include/user.h", "calls here.\n", "calls here.\nint $name($parameters);\n" );
    return;
}

# The handlers go into the same file as Baton's, before it and after it, and into a new file.
my @names = qw(settickets waitpid yield alarm sigreturn setpriority lseek dup2 lock_acquire clone join mprotect
    mmap munmap date futex_wait is_console sort);
my %home;
for my $path ( glob '*/*.c' ) {
    $home{$_} = $path for slurp($path) =~ /^int sys_baton_(\w+)/mg;
}
add( 'sysproc.c', qq{#include "syscall.h"\n} );
for my $index ( 0 .. $#names ) {
    my $name    = $names[$index];
    my $handler = "int sys_$name(const int32_t *arg)\n{\n    return arg[0] + $index;\n}\n";
    add_call( 22 + $index, $name, 'short mine' );
    if   ( $name =~ /yield|console/ ) { edit( "$tree/$home{$name}", "int sys_baton_$name(", "${handler}int sys_baton_$name(" ) }
    else                              { add( $name ne 'lseek' && $home{$name} || 'sysproc.c', $handler ) }
}

add( 'param.h',   "#define SLOTS 3\n" );
add( 'sysinfo.h', qq{#pragma once\n#include <stdint.h>\n#include "param.h"\nstruct sysinfo { uint32_t slots[SLOTS]; };\n} );
add( 'user/include/types.h', "typedef enum { false, true } bool;\ntypedef uint size_t;\n#define NULL 0\n" );
add_call( 63, 'sysinfo', 'struct sysinfo *' );
edit( "$tree/user/include/user.h", 'struct stat;', qq{struct stat;\n#include "sysinfo.h"} );
add( $home{sysinfo}, <<'C' );
#include "sysinfo.h"
int sys_sysinfo(const int32_t *arg) { return copy_to_user(arg[0], &(struct sysinfo){{4, 5, 6}}, sizeof(struct sysinfo)); }
C

edit( "$tree/user/include/user.h", "// The library.\n", <<'C' );
#define PROT_READ 7
#define MAP_FAILED 0
struct mutex { char mine; };
int thread_create(int, int), thread_join(void), swap(void), add(void);
char *strncmp(void);
C
add( 'user/lib/ulib.c', qq{#include "user.h"\nint thread_create(int a, int b) { return a * b + yield(0); }\nchar *strncmp(void) { return "mine"; }\n} );
add( 'uthread.c',       qq{#include "user.h"\nint thread_join(void) { return join(100); }\n} );

add( 'test_1.c', join( q{}, map { qq{#include "$_.h"\n} } qw(kernel/types kernel/stat user/user fs syscall traps memlayout date x86 mmu) ) . <<"C" );
int main(void) {
  struct sysinfo info;
  struct rtcdate when = {.year = 1};
  uint word = 8, pid;
  ${\ join q{ }, map { qq{printf(1, "%d ", $_(100));} } @names }
  sysinfo(&info);
  asm volatile("int %1" : "=a"(pid) : "n"(T_SYSCALL), "a"(SYS_getpid));
  printf(1, "\\n%d %d %d %s %d\\n", info.slots[2], thread_create(2, 3), thread_join(), strncmp(), SYS_yield);
  printf(1, "%d %x %d %d %d\\n", (int)pid == getpid(), KERNBASE, MAXFILE, PGROUNDUP(when.year), xchg(&word, 0));
  exit(0);
}
C
add( 'crash.c', qq{#include "user.h"\nint main(void) {\n*(volatile bool *)NULL = true;\n}\n} );
edit( "$tree/abi/syscalls.h", "are yours.\n", "are yours.\nSYSCALL(62, undeclared, 1)\n" );
add( 'sysproc.c', "int sys_undeclared(const int32_t *arg) { return arg[0]; }\n" );
add( 'user/both.c', <<'C' );
#include "user.h"
#include "baton.h"
static int add(int a) { return a + 1; }
int undeclared(int);
int main(void) { printf(1, "%d %d %d\n", yield(), clone(add(undeclared(0))), PROT_READ); }
C

# As paging assignments do, by the recipes in docs/porting.md.
add_call( 61, 'lend', 'int' );
add( 'paging.c', <<'C' );
#include "abi/mman.h"
#include "memlayout.h"
#include "mm/pagetable.h"
#include "mm/region.h"
#include "mmu.h"
#include "syscall.h"
int sys_lend(const int32_t *arg) {
    struct addrspace *space = myspace();
    const struct vm_region region = {.start = arg[0], .protection = PROT_READ | PROT_WRITE, .use = REGION_MAPPED};
    char *page = page_alloc_zeroed(PAGE_NORMAL);
    page[0] = 'p';
    vm_add_mapping(space, region, PGSIZE);
    acquire(&space->lock);
    *make_entry(space->pgdir, arg[0], PAGE_NORMAL) = V2P(page) | PTE_P | PTE_W | PTE_U;
    const pde_t table = space->pgdir[PDX(arg[0])];
    const pte_t entry = ((pte_t *)P2V(PTE_ADDR(table)))[PTX(arg[0])];
    const bool same = entry == *find_entry(space->pgdir, PGADDR(PDX(arg[0]), PTX(arg[0]), 0));
    release(&space->lock);
    return same && P2V(PTE_ADDR(entry)) == page ? (int)PTE_FLAGS(entry) : -1;
}
C

# A course that gives exit a status, and wait a place for it.
edit( "$tree/abi/syscalls.h", "$_, 0)", "$_, 1)" ) for qw(exit wait);
edit( "$tree/user/include/user.h", "$_->[0](void)", "$_->[0]($_->[1])" ) for [ exit => 'int status' ], [ wait => 'int *status' ];
edit( "$tree/sched/calls.c", 'exit(0);', 'exit(arg[0] & 0xff);' );
edit( "$tree/sched/calls.c", 'return wait(ANY_CHILD, &status, WAIT_PATIENT);',
    'const int pid = wait(ANY_CHILD, &status, WAIT_PATIENT); if (pid > 0 && arg[0]) copy_to_user(arg[0], &status, 4); return pid;' );
add( 'user/either.c', qq{#include "baton.h"\nint main(void) { int s; if (!fork()) exit(5); if (wait(&s) > 0 && wait() < 0) printf(1, "%d\\n", s); exit(); }\n} );

# Its tests reach user.h through a header, which has the name of one of Baton's.
add( 'test.h', join q{}, map { qq{#include "$_.h"\n} } qw(types user fcntl syscall) );
add( 'test_2.c', <<'C' );
#ifdef PROJECT
#include "test.h"
int main(void) {
  int status, both = open("new", O_CREATE | O_RDWR | O_WRONLY), odd = open("new", 0x100000);
  if (fork() == 0) exit(PROJECT);
  wait(&status);
  printf(1, "%d %d %d", status, SYS_wait, write(both, "x", 1));
  printf(1, " %d %d", read(both, &status, 1), read(odd, &status, 1));
  printf(1, " %d", lend(0x50001000));
  printf(1, " %s\n", (char *)0x50001000);
  exit(0);
}
#endif
C
local $ENV{CFLAGS} = '-DPROJECT=9';
is run('test_2; either'), "9 3 1 -1 1 7 p\n5\n", "CFLAGS, a header of the course's, xv6's flags for open, mmu.h, and a changed exit and wait";

my $printed = join( q{}, map { 100 + $_ . q{ } } 0 .. $#names ) . "\n6 8 110 mine 24\n1 80000000 140 4096 8\n";
is run('test_1; both'), "${printed}0 10 1\n", "a course's names win for user.h, and Baton's for baton.h, with no warning";
like run('crash'), qr/^ +main +crash[.]c:3$/m, "a backtrace names the root's file, not the build's copy";
like run('usertests fd_* sig* proc_exit* proc_wait* && threadtests *futex* && free && ls | sort | tail -1'), qr/(?:ALL TESTS PASSED.*){2}zombie\n\z/s,
    "Baton's own programs and tests go on working";

# As OSTEP's tester does it, but for `clean`.
add( 'Makefile.test', slurp("$tree/Makefile") );
is +( make_in( $tree, '-f', 'Makefile.test', $_ ) )[0], 0, "make -f Makefile.test $_" for qw(xv6.img fs.img);
sub typed { my ($text) = @_; return ( run_program( [qw(make -s CPUS=1 -f Makefile.test qemu-nox)], dir => $tree, env => { BUILD => undef }, input => $text, timeout => 30 ) )[1] }
like typed("test_1; poweroff\r"), qr/init: starting sh\n.*\Q$printed/s, '... and qemu-nox';

# As a runner does that starts QEMU itself.
my @drives = map { ( '-drive', "file=$_,media=disk,format=raw" ) } 'xv6.img,index=0', 'fs.img,index=1';
my $typist = 'until grep -qs "^[$] " "$0"; do sleep 0.1; done; printf "test_1; touch mine; poweroff\r"';
run_program( [ 'sh', '-c', "($typist) | \"\$@\" >\"\$0\"", scratch('console'), qemu_program(), qw(-nographic -smp 2 -m 512), @drives ], dir => $tree, timeout => 30 );
like slurp( scratch('console') ) =~ tr/\r//dr, qr/init: starting sh\n.*\Q$printed/s, '... which make two disks that boot';
sub has_mine { make_in( $tree, 'fs.img' ); return !( run_program( [qw(build/fsget fs.img /mine)], dir => $tree ) )[0] }
ok has_mine() && unlink("$tree/fs.img") && !has_mine(), '... of which fs.img keeps its files until it is removed';

add( 'user/sh.c', qq{#include "user.h"\nint main(void) { char line[9]; printf(1, "my sh\\n"); gets(line, 9); exec("poweroff", (char *[]){"poweroff", 0}); }\n} );
is run('echo a | wc -l'), "1\n", 'make run, with a shell of their own';
spew( "$tree/user/init.c", qq{#include "user.h"\nint main(void) { printf(1, "my init\\n"); if (!fork()) exec("sh", (char *[]){"sh", 0}); for (;;) wait(0); }\n} );
is run('echo a | wc -l'), "1\n", '... and an init';
like typed("\r"), qr/my init\n.*my sh\n/s, '... which make qemu boots';

# The manual's recipe for a variable of the course's. A make that the tools start has CFLAGS from the first.
my ($recipe) = slurp('docs/porting.md') =~ /^```make\n(.*?)^```/ms;
spew( "$tree/Makefile.recipe", slurp('Makefile') =~ s/^CFLAGS [?]=\n\K/$recipe/mr . "flags:\n\t\@echo \$(given_flags), \$\$CFLAGS\n" );
for my $case ( [ q{}, '-DSCHEDULER=RR' ], [ 'SCHEDULER=STRIDE CFLAGS=-DA', '-DA -DSCHEDULER=STRIDE' ], [ 'CFLAGS=-DSCHEDULER=MLFQ', '-DSCHEDULER=MLFQ' ] ) {
    my ( $typed, $flags ) = @{$case};
    delete local $ENV{CFLAGS};
    is +( make_in( $tree, qw(-f Makefile.recipe flags), split q{ }, $typed ) )[1], "$flags, $flags\n", "the recipe for SCHEDULER gives $flags";
}

add( 'Makefile', "override CFLAGS += -DLATE\nifdef MINE\nendif\n" );
my $told = ( make_in( $tree, qw(-n bootable SCHEDULER=STRIDE MINE=1 TESTS=x) ) )[1];
is_deeply [ $told =~ /no variable (\w+).*(CFLAGS=\S+)/g ], [qw(SCHEDULER CFLAGS=-DSCHEDULER=STRIDE)], 'a variable that no makefile reads is named';
like $told, qr/CFLAGS is set too late/, '... and so are flags that come after their use';

add_call( 22, 'another', 'void' );
like run('true'), qr/another and settickets both have the number 22/, 'a number that is used twice';
make_in( $tree, 'clean' );
ok !grep( { -l "$tree/$_" } qw(xv6.img fs.img) ), 'make clean takes the two disks away';
done_testing;

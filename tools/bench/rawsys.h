// System calls with no C library, so that one source runs on two kernels:
// the classic interface (int 0x40, arguments on the stack) and, with -DLINUX, Linux i386.
// The including file defines: static void run(int argc, char **argv).
#pragma once

typedef unsigned int u32;
typedef unsigned long long u64;

static void run(int argc, char **argv);

#ifdef LINUX
enum {
    NR_exit = 1,
    NR_fork = 2,
    NR_read = 3,
    NR_write = 4,
    NR_open = 5,
    NR_close = 6,
    NR_waitpid = 7,
    NR_unlink = 10,
    NR_exec = 11,
    NR_getpid = 20,
    NR_kill = 37,
    NR_pipe = 42,
    NR_brk = 45
};
enum { O_RDONLY = 0, O_RDWR = 2, O_CREATE = 0100 };

static inline int sys(int nr, u32 a, u32 b, u32 c)
{
    __asm__ volatile("int $0x80" : "+a"(nr) : "b"(a), "c"(b), "d"(c) : "memory");
    return nr;
}
static inline int wait(void)
{
    return sys(NR_waitpid, -1, 0, 0);
}
static inline char *sbrk(int n)
{
    u32 old = sys(NR_brk, 0, 0, 0);
    return (u32)sys(NR_brk, old + n, 0, 0) == old + n ? (char *)old : (char *)-1;
}
__asm__(".globl _start; _start: lea 4(%esp), %eax; push %eax; pushl 4(%esp); call begin");
#else
enum {
    NR_fork = 1,
    NR_exit,
    NR_wait,
    NR_pipe,
    NR_read,
    NR_kill,
    NR_exec,
    NR_fstat,
    NR_chdir,
    NR_dup,
    NR_getpid,
    NR_sbrk,
    NR_sleep,
    NR_uptime,
    NR_open,
    NR_write,
    NR_mknod,
    NR_unlink,
    NR_link,
    NR_mkdir,
    NR_close
};
enum { O_RDONLY = 0, O_RDWR = 2, O_CREATE = 0x200 };

// The kernel finds the arguments above a return address, as after a C call.
static inline int sys(int nr, u32 a, u32 b, u32 c)
{
    __asm__ volatile("push %3; push %2; push %1; push $0; int $0x40; add $16, %%esp"
                     : "+a"(nr)
                     : "r"(a), "r"(b), "r"(c)
                     : "memory", "cc");
    return nr;
}
static inline int wait(void)
{
    return sys(NR_wait, 0, 0, 0);
}
static inline char *sbrk(int n)
{
    return (char *)sys(NR_sbrk, n, 0, 0);
}
__asm__(".globl _start; _start: jmp begin");
#endif

static inline int fork(void)
{
    return sys(NR_fork, 0, 0, 0);
}
static inline int getpid(void)
{
    return sys(NR_getpid, 0, 0, 0);
}
static inline int pipe(int *fds)
{
    return sys(NR_pipe, (u32)fds, 0, 0);
}
static inline int read(int fd, void *p, int n)
{
    return sys(NR_read, fd, (u32)p, n);
}
static inline int write(int fd, const void *p, int n)
{
    return sys(NR_write, fd, (u32)p, n);
}
static inline int open(const char *path, int flags)
{
    return sys(NR_open, (u32)path, flags, 0644);
}
static inline int close(int fd)
{
    return sys(NR_close, fd, 0, 0);
}
static inline int unlink(const char *path)
{
    return sys(NR_unlink, (u32)path, 0, 0);
}
static inline int kill(int pid)
{
    return sys(NR_kill, pid, 9, 0);
}
static inline int exec(const char *path, char **argv)
{
    return sys(NR_exec, (u32)path, (u32)argv, 0);
}
static inline _Noreturn void exit(void)
{
    for (;;)
        sys(NR_exit, 0, 0, 0);
}

static inline int same(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

static inline void say(const char *text)
{
    int n = 0;
    while (text[n])
        n++;
    write(1, text, n);
}

static inline void say_number(u32 value)
{
    char digits[11], *p = digits + 10;
    *p = 0;
    do
        *--p = '0' + value % 10;
    while (value /= 10);
    say(p);
}

static inline void require(int ok, const char *what)
{
    if (ok)
        return;
    say("benchmark FAILED ");
    say(what);
    say("\n");
    exit();
}

static inline u64 now(void)
{
    u64 t;
    __asm__ volatile("rdtsc" : "=A"(t));
    return t;
}

static inline int spawn(void)
{
    int pid = fork();
    require(pid >= 0, "fork");
    return pid;
}

__attribute__((used)) static void begin(int argc, char **argv)
{
    run(argc, argv);
    exit();
}

// fuzzcalls [CALLS [WORKERS [SEED]]]: makes random system calls with awkward arguments, from
// several processes of several threads, which also signal and kill each other. It fails if anything
// leaks; a panic or a hang is for whoever runs it to notice.
//
// Arguments are chosen so as to spare the rest of the system: no path names a program, no pid is
// older than ours but init's, and no pointer lets a worker overwrite its own variables.
#include "lib/hash.h"
#include "test.h"

enum { WORKERS_MAX = 32, LIFE_CALLS = 2000, REPORT_CALLS = 10, REPORT_FD = NOFILE - 2 };

enum { THREADS_MAX = 3, ARENA = 0x503f0000, ARENA_PAGES = 32 }; // across two page tables

#define SYSCALL(number, name, count) CALL_##name = (number),
enum {
#include "abi/syscalls.h"
};

// A letter for each argument; see argument(). The likelier calls appear more than once.
static const struct call {
    int number;
    const char *arguments;
} calls[] = {
    {CALL_wait, ""},
    {CALL_pipe, "b"},
    {CALL_read, "fbn"},
    {CALL_kill, "P"},
    {CALL_exec, "pv"},
    {CALL_fstat, "fb"},
    {CALL_chdir, "p"},
    {CALL_dup, "f"},
    {CALL_getpid, ""},
    {CALL_sbrk, "h"},
    {CALL_sleep, "t"},
    {CALL_uptime, ""},
    {CALL_open, "po"},
    {CALL_open, "po"},
    {CALL_write, "fbn"},
    {CALL_write, "fbn"},
    {CALL_mknod, "pmi"},
    {CALL_unlink, "p"},
    {CALL_unlink, "p"},
    {CALL_link, "pp"},
    {CALL_mkdir, "p"},
    {CALL_close, "f"},
    {CALL_close, "f"},
    {CALL_close, "f"},
    {CALL_waitpid, "Pbi"},
    {CALL_lseek, "fni"},
    {CALL_dup2, "ff"},
    {CALL_rename, "pp"},
    {CALL_last_error, ""},
    {CALL_sysinfo, "b"},
    {CALL_diskinfo, "b"},
    {CALL_sigsend, "Ps"},
    {CALL_sigaction, "sar"},
    {CALL_sigreturn, ""},
    {CALL_alarm, "i"},
    {CALL_foreground, "0"},
    {CALL_poll, "qit"},
    {CALL_sem_create, "i"},
    {CALL_sem_down, "ft"},
    {CALL_sem_up, "f"},
    {CALL_lock_create, ""},
    {CALL_lock_acquire, "ft"},
    {CALL_lock_release, "f"},
    {CALL_yield, ""},
    {CALL_setpriority, "Qi"},
    {CALL_settickets, "Qn"},
    {CALL_setaffinity, "Qi"},
    {CALL_procinfo, "Pb"},
    {CALL_proclist, "bi"},
    {CALL_locklist, "bi"},
    {CALL_clock_read, "b"},
    {CALL_date_read, "b"},
    {CALL_is_console, "f"},
    {CALL_console_mode, "fi"},
    {CALL_ftruncate, "fn"},
    {CALL_thread_wait, "Pb"},
    {CALL_thread_base, "i"},
    {CALL_futex_wait, "wit"},
    {CALL_futex_wait, "w0t"},
    {CALL_futex_wake, "wi"},
    {CALL_mmap, "AL"},
    {CALL_mmap, "AL"},
    {CALL_mmap, "AL"},
    {CALL_munmap, "AL"},
    {CALL_mprotect, "ALi"},
    {CALL_msync, "AL0"},
    {CALL_regioninfo, "Qbb"},
    {CALL_fsync, "f"},
    {CALL_dir_read, "fb"},
    {CALL_fileinfo, "fb"},
    {CALL_pathinfo, "pb"},
    {CALL_set_changed, "pn"},
    {CALL_signal_send, "TPb"},
    {CALL_signal_action, "sBb"},
    {CALL_signal_resume, "R"},
    {CALL_signal_stack, "bn"},
    {CALL_signal_mask, "iBb"},
    {CALL_signal_pending, "b"},
    {CALL_signal_wait, "bbt"},
    {CALL_alarm_every, "sii"},
    {CALL_setpgid, "QQ"},
    {CALL_getpgid, "P"},
    {CALL_console_group, "f0"},
    {CALL_thread_detach, ""},
    {CALL_fd_flags, "foo"},
    {CALL_dup_from, "ffo"},
    {CALL_pipe_with, "bo"},
    {CALL_pread, "fbn"},
    {CALL_pwrite, "fbn"},
    {0, "i"},
    {-1, "i"},
    {1000, "i"},
};

static const char home[] = "/fuzz.tmp";
static uint32_t random_state;
static int supervisor;

static uint32_t below(uint32_t limit)
{
    return random_next(&random_state) % limit;
}

#define ONE_OF(...)                               \
    ({                                            \
        const uint32_t choices[] = {__VA_ARGS__}; \
        choices[below(COUNT_OF(choices))];        \
    })

static uint32_t edge(void)
{
    return ONE_OF(-1, -2, INT32_MAX, INT32_MIN, 65535, 65536, 4096, NOFILE, 0x7ffff000, 1 << 26);
}

static uint32_t bad_pointer(void)
{
    return ONE_OF(0, 1, 0xfff, 0x40000000, 0x7f7ffffe, 0x80000000, 0x80100000, 0xf0003000, -1, -4);
}

static uint32_t some_path(char path[2 * MAXPATH])
{
    static const char *const parts[] = {"a", "b", "c", "d", "prog", ".", ""};
    size_t used = below(3) ? format_into(path, 2 * MAXPATH, "%s/", home) : 0;

    if (below(100) == 0)
        return bad_pointer();
    for (int left = below(50) ? 1 + below(2) * below(3) : below(200); left > 0; left--) {
        const char *part = parts[below(COUNT_OF(parts))];
        const char *after = left == 1 ? "" : *part && *part != '.' && !below(8) ? "/../" : "/";
        const int width = *part == 'd' ? ONE_OF(1, 14, 15, 29, LONGEST_NAME, LONGEST_NAME + 1) : 0;
        used += format_into(&path[used], 2 * MAXPATH - used, "%*s%s", width,
                            *part || used ? part : ".", after);
    }
    path[used] = '\0';
    return (uintptr_t)path;
}

// The heap and the arena are the only memory that calls are allowed to write to.
static uint32_t some_buffer(void)
{
    static uint32_t start;
    const uint32_t end = (uintptr_t)sbrk(0);

    start = start ? start : end - 32 * PAGE_BYTES;
    if (below(3) == 0)
        return ARENA + below(ARENA_PAGES * PAGE_BYTES);
    if (below(8) == 0)
        return below(2) ? bad_pointer() : ONE_OF((uintptr_t)edge, 0x7f800000 + below(1 << 16));
    return below(8) || end < start + 64 ? start + below(PAGE_BYTES) : end - below(64);
}

static uint32_t some_poll_list(void)
{
    static struct pollfd fds[NOFILE];

    for (int i = 0; i < 8; i++)
        fds[i] = (struct pollfd){below(20) - 1, below(64), 0};
    return below(4) ? (uintptr_t)fds : some_buffer();
}

static void on_signal(int number)
{
    if (below(8) == 0)
        yield();
}

static uint32_t argument(char kind, char *room)
{
    static char *argv[] = {"prog", NULL, NULL};
    const bool odd = below(10) == 0;

    switch (kind) {
    case 'f':
        return odd ? edge() : below(12);
    case 'b':
        return some_buffer();
    case 'B': // which is read as a handler, or the like
        return odd ? some_buffer() : 0;
    case 'R':
        return below(20) ? 0 : some_buffer();
    case 'T':
        return ONE_OF(TO_THREAD, TO_PROCESS, -1);
    case 'n':
        return odd ? edge() : below(2 << below(16));
    case 'p':
        return some_path(room);
    case 'o':
        return odd ? edge() : below(3) | below(64) * O_CREATE;
    case 'h':
        return odd ? ONE_OF(INT32_MAX, INT32_MIN, -(1 << 24)) : below(1 << 17) - (1 << 16);
    case 't':
        return odd ? ONE_OF(-2, INT32_MIN, -2, 1, FOREVER) : 0;
    case 'P':
        return below(16) ? ONE_OF(0, 1, -1, INT32_MAX)
                         : MAX(getpid() - 4, supervisor + 1) + below(8);
    case 'Q':
        return odd ? INT32_MAX : below(2) ? 0 : getpid() + below(3);
    case 's':
        return odd ? edge() : below(NSIG);
    case 'a':
        return below(200) ? (below(4) ? (uintptr_t)on_signal : ONE_OF(0, -1)) : bad_pointer();
    case 'r':
        return below(200) ? (uintptr_t)sigreturn : bad_pointer();
    case 'v':
        argv[1] = (char *)(odd ? some_path(room) : 0);
        return below(2) ? (uintptr_t)argv : bad_pointer();
    case 'm':
        return odd ? edge() : CONSOLE_MAJOR + 1;
    case 'w':
        return odd ? some_buffer() : ARENA + below(4) * PAGE_BYTES;
    case 'A':
        return ARENA + below(ARENA_PAGES) * PAGE_BYTES + odd;
    case 'L':
        return odd ? ONE_OF(0, -1, INT32_MIN) : below(ARENA_PAGES * PAGE_BYTES);
    case 'q':
        return some_poll_list();
    case 'i':
        return odd ? edge() : below(2 << below(5));
    default:
        return 0;
    }
}

static int map_something(uint32_t address, uint32_t size)
{
    const int flags =
        MAP_FIXED | (below(2) ? MAP_SHARED : MAP_PRIVATE) | (below(3) ? 0 : MAP_ANONYMOUS);
    const int fd =
        below(2) ? (int)below(12) : open(below(2) ? "/fuzz.tmp/a" : "/fuzz.tmp/prog", O_RDWR);
    volatile char *start = mmap((void *)address, size, below(4) ? PROT_READ | PROT_WRITE : below(9),
                                flags, fd, below(4) * PAGE_BYTES);

    if (start != MAP_FAILED && below(50) == 0) // which may well be fatal
        ++*start;
    if (below(2))
        close(fd);
    return (int)start;
}

static void make_call(void)
{
    const struct call *call = &calls[below(COUNT_OF(calls))];
    uint32_t arg[3] = {0};
    char rooms[3][2 * MAXPATH];

    for (int i = 0; call->arguments[i]; i++)
        arg[i] = argument(call->arguments[i], rooms[i]);
    if ((call->number == CALL_mmap ? map_something(arg[0], arg[1])
                                   : call_by_number(call->number, arg[0], arg[1], arg[2])) < -1)
        poweroff(1); // every failure must be exactly -1
}

// A thread's life, which may end its process's too.
static void *make_calls(void *count)
{
    for (int made = 1, life = (int)count; made <= life; made++) {
        if (life > 100 && below(100) == 0 && fork() == 0) {
            random_state += getpid() << 16;
            life = below(100);
            made = 1;
        }
        if (life > 100 && below(200) == 0)
            thread_create(make_calls, (void *)below(100));
        make_call();
        if (made % REPORT_CALLS == 0)
            write(REPORT_FD, "", 1);
    }
    if (below(8) == 0)
        exit_with(below(256));
    thread_exit(NULL);
}

static _Noreturn void work(void)
{
    for (int fd = 0; fd < 3; fd++)
        close(fd);
    sbrk(32 * PAGE_BYTES);
    some_buffer();
    signal(SIGUSR1, on_signal);
    signal(SIGALRM, on_signal);
    for (int others = below(THREADS_MAX); others > 0; others--)
        thread_create(make_calls, (void *)LIFE_CALLS);
    make_calls((void *)LIFE_CALLS);
    exit();
}

static void put_program(void)
{
    static char image[32768];
    const int in = OK(open("/true", O_RDONLY)), size = OK(read(in, image, sizeof image));
    const int out = open("prog", O_CREATE | O_WRONLY | O_TRUNC);

    write(out, image, size); // the workers may have made that impossible
    close(in);
    close(out);
}

// Returns how many of the workers and their descendants there are.
static int signal_all(int number)
{
    static struct procinfo list[NPROC];
    int found = 0;

    for (int i = OK(proclist(list, NPROC)) - 1; i >= 0; i--) {
        if (list[i].pid > supervisor) {
            found++;
            if (number == SIGKILL || *list[i].waits_on)
                sigsend(list[i].pid, below(50) ? number : SIGKILL);
        }
    }
    return found;
}

static int supervise(int wanted, int workers)
{
    static char reports[PAGE_BYTES];
    int ends[2], made = 0, alive = 0;

    supervisor = getpid();
    OK(chdir(home));
    OK(pipe(ends));
    OK(dup2(ends[1], REPORT_FD));
    OK(setpriority(0, PRIORITY_MAX));
    while (made < wanted) {
        for (int pid; alive < workers && (random_state += 99991, pid = fork()) >= 0; alive++) {
            if (pid == 0) {
                close(ends[0]);
                close(ends[1]);
                setpriority(0, PRIORITY_DEFAULT);
                work();
            }
        }
        if (poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 1) > 0)
            made += REPORT_CALLS * OK(read(ends[0], reports, sizeof reports));
        if (below(4) == 0)
            signal_all(SIGUSR1);
        while (waitpid(-1, NULL, WNOHANG) > 0)
            alive--;
        if (below(500) == 0)
            put_program();
    }
    while (signal_all(SIGKILL) > 0)
        if (wait() < 0)
            sleep(1);
    printf(1, "fuzzcalls: %d calls\n", made);
    return 0;
}

int main(int argc, char **argv)
{
    const int wanted = argc > 1 ? number_argument(argv[1], 1, INT32_MAX / 2) : 20000;
    const int workers = argc > 2 ? number_argument(argv[2], 1, WORKERS_MAX) : 6;
    const int seed = argc > 3 ? number_argument(argv[3], 0, INT32_MAX) : (int)(now_us() % 1000000);

    printf(1, "fuzzcalls: seed %d\n", random_state = seed);
    if (!is_directory(home))
        OK(mkdir(home));
    CHECK(remove_tree(home) == 0);
    const struct diskinfo disk = disk_info();
    const struct sysinfo system = system_info();

    OK(mkdir(home));
    STATUS(reap(CHILD(exit_with(supervise(wanted, workers)))), 0);
    CHECK(!is_directory(home) || remove_tree(home) == 0);
    EQUAL(system_info().free_pages, system.free_pages);
    EQUAL(system_info().open_files, system.open_files);
    EQUAL(disk_info().free_blocks, disk.free_blocks);
    EQUAL(disk_info().free_inodes, disk.free_inodes);
    EQUAL(disk_info().read_only, false);
    printf(1, "fuzzcalls: OK\n");
    return 0;
}

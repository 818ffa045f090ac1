// stdrandom FIRST LAST: for each seed, makes a random sequence of file, mapping, signal and process
// calls, and prints what they give. Linux must print the same.
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STEPS = 250, FIRST_FD = 20, FDS = 6, MAPS = 3, PAGE = 4096, MAP_BYTES = 2 * PAGE };

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define ONE_OF(...) ((const int[]){__VA_ARGS__}[below(COUNT(((const int[]){__VA_ARGS__})))])
#define TELL(call, ...) (printf(__VA_ARGS__), tell(call))

static uint32_t state;
static char bytes[3 * PAGE];
static char *maps[MAPS];
static sigjmp_buf after_crash;
static int depth;

static int below(int bound)
{
    state = state * 1664525 + 1013904223;
    return (int)((state >> 8) % bound);
}

static long tell(long result)
{
    printf(result < 0 ? " fails with %ld\n" : " gives %ld\n", result < 0 ? errno : result);
    return result;
}

static const char *some_path(void)
{
    static const char *const paths[] = {"a", "b", "a", "d", "d/a", "d/e", "d/e/a", "d/../b", "b/x"};

    return paths[below(COUNT(paths))];
}

static int some_fd(void)
{
    return FIRST_FD + below(FDS);
}

static int some_size(void)
{
    return below(3) ? 1 + below(40) : 1 + below(sizeof bytes);
}

static void tell_bytes(const char *data, long n)
{
    uint32_t sum = 0;

    for (long i = 0; i < n; i++)
        sum = sum * 31 + (uint8_t)data[i];
    printf("  sum %u\n", sum);
}

// ---- Files

static void keep(int opened, int fd)
{
    if (opened >= 0) {
        dup3(opened, fd, fcntl(opened, F_GETFD) ? O_CLOEXEC : 0);
        close(opened);
    }
}

static void tell_status(int result, const struct stat *st)
{
    if (tell(result) == 0 && S_ISREG(st->st_mode))
        printf("  %d links, %ld bytes\n", (int)st->st_nlink, (long)st->st_size);
    else if (result == 0)
        printf("  type %o\n", st->st_mode & S_IFMT);
}

static void list(const char *path)
{
    struct dirent **entries;
    const int count = TELL(scandir(path, &entries, NULL, alphasort), "scandir %s", path);

    for (int i = 0; i < count; i++)
        printf("  %s\n", entries[i]->d_name);
}

static void name_step(void)
{
    const char *path = some_path(), *other = some_path();
    const int fd = some_fd(), size = some_size();
    int flags = ONE_OF(O_RDONLY, O_WRONLY, O_RDWR, O_RDWR);
    struct stat st;

    flags |= ONE_OF(0, O_CREAT, O_CREAT, O_CREAT | O_EXCL);
    flags |= flags & O_ACCMODE ? ONE_OF(0, 0, O_TRUNC, O_APPEND, O_CLOEXEC) : 0;
    switch (below(14)) {
    case 0:
        TELL(mkdir(path, 0777), "mkdir %s", path);
        break;
    case 1:
        TELL(rmdir(path), "rmdir %s", path);
        break;
    case 2:
        TELL(unlink(path), "unlink %s", path);
        break;
    case 3: // of several things that are wrong, each system may name a different one
        printf("link %s %s gives %d\n", path, other, link(path, other));
        break;
    case 4:
        printf("rename %s %s gives %d\n", path, other, rename(path, other));
        break;
    case 5:
        printf("stat %s", path);
        tell_status(stat(path, &st), &st);
        break;
    case 6:
        list(path);
        break;
    case 7:
        TELL(truncate(path, size), "truncate %s %d", path, size);
        break;
    default:
        printf("open %s %o as %d", path, flags, fd);
        const int opened = open(path, flags, 0777);
        tell(opened < 0 ? -1 : 0);
        keep(opened, fd);
    }
}

// A pipe here never waits or fills. Positions in a directory are each system's own.
static void descriptor_step(void)
{
    const int fd = some_fd(), other = some_fd(), offset = some_size() - 3;
    struct stat st = {0};
    const int found = fstat(fd, &st), size = S_ISFIFO(st.st_mode) ? 1 + below(40) : some_size();
    struct pollfd polled = {fd, .events = POLLIN};
    int ends[2];

    printf("%d: ", fd);
    memset(bytes, 'a' + below(26), sizeof bytes);
    switch (S_ISDIR(st.st_mode) ? below(4) : below(15)) {
    case 0:
        TELL(close(fd), "close");
        break;
    case 1:
        TELL(dup2(fd, other), "dup2 %d", other);
        break;
    case 2:
        printf("fstat");
        tell_status(found, &st);
        break;
    case 3:
    case 4:
        tell_bytes(bytes, TELL(read(fd, bytes, size), "read %d", size));
        break;
    case 5:
    case 6:
        TELL(write(fd, bytes, size), "write %d", size);
        break;
    case 7:
        tell_bytes(bytes, TELL(pread(fd, bytes, size, offset), "pread %d at %d", size, offset));
        break;
    case 8:
        TELL(pwrite(fd, bytes, size, offset), "pwrite %d at %d", size, offset);
        break;
    case 9:
        TELL(lseek(fd, offset - 20, below(3)), "lseek %d", offset - 20);
        break;
    case 10:
        TELL(ftruncate(fd, offset), "ftruncate %d", offset);
        break;
    case 11:
        TELL(fcntl(fd, F_SETFL, O_NONBLOCK | ONE_OF(0, O_APPEND)), "F_SETFL");
        break;
    case 12:
        printf("flags %o %d\n", fcntl(fd, F_GETFL) & (O_WRONLY | O_RDWR | O_APPEND | O_NONBLOCK),
               fcntl(fd, F_GETFD));
        break;
    case 13:
        poll(&polled, 1, 0);
        printf("poll %x\n", polled.revents & (POLLIN | POLLNVAL));
        break;
    default:
        TELL(pipe2(ends, O_NONBLOCK), "pipe with %d", other);
        keep(ends[0], fd);
        keep(ends[1], other);
    }
}

// ---- Mappings

static void on_crash(int number)
{
    siglongjmp(after_crash, number);
}

// What lies beyond a file's end in its last page is not promised, so only bytes within it are used.
static void touch(int slot)
{
    const int offset = below(MAP_BYTES), value = below(2) ? 'A' + below(26) : 0;
    struct stat st = {.st_size = MAP_BYTES};

    fstat(FIRST_FD + FDS + slot, &st);
    if (!maps[slot] || (offset >= st.st_size && offset / PAGE * PAGE < st.st_size))
        return;
    const int crash = sigsetjmp(after_crash, 1);
    if (!crash && value)
        maps[slot][offset] = (char)value;
    printf("map %d at %d: crash %d, byte %d\n", slot, offset, crash,
           crash ? 0 : maps[slot][offset]);
}

static void mapping_step(void)
{
    const int slot = below(MAPS), fd = below(4) ? some_fd() : -1;
    const int protection =
        ONE_OF(PROT_NONE, PROT_READ, PROT_READ | PROT_WRITE, PROT_READ | PROT_WRITE);
    const int flags = fd < 0 ? MAP_ANONYMOUS | ONE_OF(MAP_PRIVATE, MAP_SHARED) : MAP_SHARED;
    struct stat st;

    if (maps[slot] && below(4)) {
        touch(slot);
    } else if (maps[slot] && below(2)) {
        const int size = below(3) * PAGE;
        TELL(mprotect(maps[slot], size, protection), "mprotect %d %d %d", slot, size, protection);
    } else if (maps[slot]) {
        TELL(msync(maps[slot], MAP_BYTES, MS_SYNC) | munmap(maps[slot], MAP_BYTES), "unmap %d",
             slot);
        maps[slot] = NULL;
    } else if (fstat(fd, &st) < 0 || S_ISREG(st.st_mode)) {
        char *map = mmap(NULL, MAP_BYTES, protection, flags, fd, 0);
        TELL(map == MAP_FAILED ? -1 : 0, "mmap %d %d of %d", slot, protection, fd);
        maps[slot] = map == MAP_FAILED ? NULL : map;
        close(FIRST_FD + FDS + slot);
        dup2(fd, FIRST_FD + FDS + slot);
    }
}

// ---- Signals

static int some_signal(void)
{
    return ONE_OF(SIGUSR1, SIGUSR2, SIGURG, SIGPIPE, 40, 41);
}

static void tell_set(const char *what, const sigset_t *set)
{
    printf("%s", what);
    for (int number = 1; number < 42; number++)
        if (sigismember(set, number) == 1 && number != 32 && number != 33 && number != 34)
            printf(" %d", number);
    printf("\n");
}

// No signal here comes while the program is inside stdio.
static void on_signal(int number, siginfo_t *info, void *context)
{
    sigset_t mask;

    sigprocmask(SIG_BLOCK, NULL, &mask);
    printf("<%d with %d>", number, info->si_code == SI_QUEUE ? info->si_value.sival_int : -1);
    tell_set(" blocks", &mask);
}

static void choose_action(int number)
{
    struct sigaction action = {.sa_sigaction = on_signal}, old;

    action.sa_flags = SA_SIGINFO | ONE_OF(0, SA_NODEFER, number == SIGURG ? SA_RESETHAND : 0);
    sigaddset(&action.sa_mask, some_signal());
    if (below(4) == 0)
        action = (struct sigaction){.sa_handler = SIG_IGN};
    sigaction(number, &action, &old);
    printf("sigaction %d %d, was %d\n", number, action.sa_handler == SIG_IGN,
           old.sa_handler == SIG_IGN   ? 1
           : old.sa_handler == SIG_DFL ? 0
                                       : 2);
}

static void signal_step(void)
{
    const int number = some_signal(), value = below(100);
    const int how = ONE_OF(SIG_BLOCK, SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK);
    sigset_t set, old;

    sigemptyset(&set);
    sigaddset(&set, number);
    sigaddset(&set, some_signal());
    switch (below(7)) {
    case 0:
        choose_action(number);
        break;
    case 1:
        TELL(kill(getpid(), number), "kill %d", number);
        break;
    case 2:
        TELL(raise(number), "raise %d", number);
        break;
    case 3:
        TELL(sigqueue(getpid(), number, (union sigval){value}), "sigqueue %d", number);
        break;
    case 4:
        TELL(sigtimedwait(&set, NULL, &(struct timespec){0}), "sigtimedwait");
        break;
    default:
        sigprocmask(how, &set, &old);
        tell_set("blocked were", &old);
        sigpending(&set);
        tell_set("pending are", &set);
    }
}

// ---- Processes

static void steps(int count);

static void process_step(void)
{
    const int ending = ONE_OF(0, 0, SIGTERM, SIGKILL), code = below(256), stops = below(2);
    int status;

    fflush(stdout);
    const pid_t pid = fork();
    if (pid == 0) {
        depth++;
        steps(8);
        fflush(stdout);
        kill(getpid(), stops ? SIGSTOP : 0);
        kill(getpid(), ending);
        _exit(code);
    }
    while (waitpid(pid, &status, WUNTRACED) == pid && WIFSTOPPED(status)) {
        printf("stopped by %d\n", WSTOPSIG(status));
        kill(pid, SIGCONT);
    }
    printf("status %x\n", status);
    TELL(wait(NULL), "wait");
    below(1);
}

static void steps(int count)
{
    while (count-- > 0) {
        const int kind = below(40);
        if (kind < 10)
            name_step();
        else if (kind < 24)
            descriptor_step();
        else if (kind < 31)
            mapping_step();
        else if (kind < 39 || depth == 2)
            signal_step();
        else
            process_step();
    }
}

static int remove_one(const char *path, const struct stat *st, int kind, struct FTW *walk)
{
    return remove(path);
}

static void try_seed(int seed)
{
    static const int handled[] = {SIGUSR1, SIGUSR2, SIGPIPE, 40, 41};

    state = seed * 2654435761U;
    printf("seed %d\n", seed);
    signal(SIGSEGV, on_crash);
    signal(SIGBUS, on_crash);
    for (int i = 0; i < COUNT(handled); i++)
        sigaction(handled[i],
                  &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO}, NULL);
    if (mkdir("random", 0777) < 0 || chdir("random") < 0)
        exit(1);
    steps(STEPS);
    exit(0);
}

int main(int argc, char **argv)
{
    int status = argc != 3;

    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    for (long seed = status ? 0 : strtol(argv[1], NULL, 10);
         status == 0 && seed <= strtol(argv[2], NULL, 10); seed++) {
        if (fork() == 0)
            try_seed(seed);
        wait(&status);
        nftw("random", remove_one, 4, FTW_DEPTH);
    }
    return status != 0;
}

// Threads and mappings, on Baton and on Linux. Prints "osbench NAME CYCLES" for each row, in
// time-stamp-counter cycles for one operation.
#include "rawsys.h"

enum { PAGE = 4096, FILE_PAGES = 1024, READ_WRITE = 3, SHARED = 1, PRIVATE = 2, ZEROS = 0x22 };

// On pages of their own: QEMU is slow to write to a page that also holds code.
static _Alignas(PAGE) char stack[4 * PAGE];
static _Alignas(PAGE) volatile int turn, stop, spins;

#ifdef LINUX
enum { NR_mmap = 90, NR_munmap, NR_clone = 120, NR_futex = 240, NR_affinity };
enum { AS_A_THREAD = 0x350f00, FUTEX_PRIVATE = 128 }; // sharing all, and reporting through `alive`

static volatile int alive;

static void futex(volatile int *word, int operation, int value)
{
    int number = NR_futex;

    __asm__ volatile("int $0x80"
                     : "+a"(number)
                     : "b"(word), "c"(operation), "d"(value), "S"(0)
                     : "memory");
}

static int start_thread(void (*body)(void))
{
    void **top = (void **)&stack[sizeof stack - 16];
    int id = NR_clone;

    *top = body;
    __asm__ volatile("int $0x80; test %%eax, %%eax; jnz 1f; ret; 1:"
                     : "+a"(id)
                     : "b"(AS_A_THREAD), "c"(top), "d"(&alive), "D"(&alive)
                     : "memory");
    return id;
}

static void join_thread(int id)
{
    while (alive)
        futex(&alive, 0, id);
}

#define end_thread() exit()
#define futex_wait(word, expected) futex(word, FUTEX_PRIVATE, expected)
#define futex_wake(word) futex(word, FUTEX_PRIVATE + 1, 1)
#define pin(id, cpus) sys(NR_affinity, id, sizeof(u32), (u32) & (u32){cpus})

static char *map(u32 size, int flags, int fd)
{
    return (char *)sys(NR_mmap, (u32)(u32[]){0, size, READ_WRITE, flags, fd, 0}, 0, 0);
}
#else
enum {
    NR_affinity = 88,
    NR_spawn = 96,
    NR_end,
    NR_join,
    NR_wait_on = 101,
    NR_wake,
    NR_mmap = 104,
    NR_munmap
};

#define start_thread(body) sys(NR_spawn, (u32)(body), (u32)&stack[sizeof stack - 16], 0)
#define join_thread(id) sys(NR_join, id, 0, 0)
#define end_thread() sys(NR_end, 0, 0, 0)
#define futex_wait(word, expected) sys(NR_wait_on, (u32)(word), expected, -1)
#define futex_wake(word) sys(NR_wake, (u32)(word), 1, 0)
#define pin(id, cpus) sys(NR_affinity, id, cpus, 0)

static char *map(u32 size, int flags, int fd)
{
    int result = NR_mmap;

    __asm__ volatile(
        "push $0; push %3; push %2; push %4; push %1; push $0; push $0; int $0x40; add $28, %%esp"
        : "+a"(result)
        : "r"(size), "r"(flags), "r"(fd), "i"(READ_WRITE)
        : "memory", "cc");
    return (char *)result;
}
#endif

static void do_nothing(void)
{
    end_thread();
}

static u64 create_and_join(int count)
{
    const u64 start = now();

    for (; count > 0; count--) {
        const int id = start_thread(do_nothing);
        require(id > 0, "a thread");
        join_thread(id);
    }
    return now() - start;
}

static void pass_turn(int from)
{
    while (turn != from)
        futex_wait(&turn, !from);
    turn = !from;
    futex_wake(&turn);
}

static void answer(void)
{
    do
        pass_turn(1);
    while (!stop);
    end_thread();
}

static u64 round_trips(int count)
{
    const int id = start_thread(answer);
    const u64 start = now();

    for (; count > 0; count--)
        pass_turn(0);
    const u64 end = now();
    while (turn)
        futex_wait(&turn, 1);
    stop = turn = 1;
    futex_wake(&turn);
    join_thread(id);
    return end - start;
}

// For each page: mapping the file, touching every page, and unmapping it.
static u64 fault_in(int pages, int flags)
{
    const int fd = open("mapped", O_CREATE | O_RDWR);

    for (int i = 0; i < FILE_PAGES * PAGE; i += sizeof stack)
        require(write(fd, stack, sizeof stack) == sizeof stack, "write");
    const u64 start = now();
    for (; pages > 0; pages -= FILE_PAGES) {
        const volatile char *file = map(FILE_PAGES * PAGE, flags, fd);
        for (int i = 0; i < FILE_PAGES; i++)
            (void)file[i * PAGE];
        require(sys(NR_munmap, (u32)file, FILE_PAGES * PAGE, 0) == 0, "munmap");
    }
    const u64 end = now();
    close(fd);
    unlink("mapped");
    return end - start;
}

static u64 fault_in_private(int pages)
{
    return fault_in(pages, PRIVATE);
}

static u64 fault_in_shared(int pages)
{
    return fault_in(pages, SHARED);
}

static void spin(void)
{
    while (!stop)
        spins++;
    end_thread();
}

static u64 unmap_beside_a_thread(int count)
{
    const int id = start_thread(spin);
    u64 sum = 0;

    pin(id, 2);
    pin(0, 1);
    while (spins < 1000000)
        continue;
    for (; count > 0; count--) {
        char *page = map(PAGE, ZEROS, -1);
        *page = 1;
        const u64 start = now();
        require(sys(NR_munmap, (u32)page, PAGE, 0) == 0, "munmap");
        sum += now() - start;
    }
    stop = 1;
    join_thread(id);
    return sum;
}

static void run(int argc, char **argv)
{
    static const struct {
        const char *name;
        u64 (*time)(int count);
        int doublings; // of 1, to make the count: there is no 64-bit division
    } rows[] = {
        {"thread", create_and_join, 11},       {"futex", round_trips, 13},
        {"map-private", fault_in_private, 15}, {"map-shared", fault_in_shared, 15},
        {"munmap", unmap_beside_a_thread, 12},
    };

    for (u32 i = 0; i < sizeof rows / sizeof *rows; i++) {
        stop = turn = 0;
        const u32 cycles = rows[i].time(1 << rows[i].doublings) >> rows[i].doublings;
        say("osbench ");
        say(rows[i].name);
        say(" ");
        say_number(cycles);
        say("\n");
    }
}

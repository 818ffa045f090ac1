// sbrk, copy-on-write, the stack, and running out of memory.
#include "test.h"

enum { MIB = 1 << 20 };

static char *grow(int bytes)
{
    char *old = sbrk(bytes);

    CHECK(old != (char *)-1);
    return old;
}

static bool all_are(const char *bytes, size_t n, char value)
{
    while (n > 0 && bytes[n - 1] == value)
        n--;
    return n == 0;
}

// Takes memory until sbrk refuses.
static void take_all(void)
{
    for (int step = 16 * MIB; step >= PAGE_BYTES; step /= 2)
        while (sbrk(step) != (char *)-1)
            continue;
    EQUAL(errno, ENOMEM);
}

// Filling a large machine would prove no more, and takes long.
static void need_small_machine(void)
{
    if (system_info().total_pages > 512 * MIB / PAGE_BYTES)
        test_skip("it would fill more than 512 MiB");
}

TEST(mem_sbrk_single_bytes)
{
    char *const start = sbrk(0);

    for (int i = 0; i < PAGE_BYTES + 10; i++)
        CHECK(sbrk(1) == start + i && start[i]++ == 0);
    CHECK(sbrk(-1) == start + PAGE_BYTES + 10);
    CHECK(sbrk(0) == start + PAGE_BYTES + 9);
}

TEST(mem_sbrk_zeroes_again)
{
    char *const start = grow(3 * PAGE_BYTES);

    memset(start, 'x', 3 * PAGE_BYTES);
    grow(100 - 3 * PAGE_BYTES);
    grow(3 * PAGE_BYTES - 100);
    CHECK(all_are(start, 100, 'x'));
    CHECK(all_are(start + 100, 3 * PAGE_BYTES - 100, 0));
}

TEST(mem_sbrk_past_ends)
{
    char *const start = sbrk(0);

    FAILS(sbrk(INT32_MAX), ENOMEM);
    FAILS(sbrk(INT32_MIN), EINVAL);
    FAILS(sbrk(-(int)start), EINVAL);
    CHECK(sbrk(0) == start);
}

TEST(mem_sbrk_100_mib)
{
    if (system_info().free_pages < 104 * MIB / PAGE_BYTES)
        test_skip("needs 100 MiB");
    char *const start = grow(100 * MIB);
    start[100 * MIB - 1] = 1;
    STATUS(reap(CHILD(EQUAL(start[100 * MIB - 1], 1))), 0);
}

TEST(mem_given_back_is_gone)
{
    volatile char *page = grow(2 * PAGE_BYTES) + PAGE_BYTES;

    STATUS(reap(CHILD(*page = 1; grow(-2 * PAGE_BYTES); *page = 2)), FAULTED);
}

TEST(mem_fork_separates)
{
    static int global = 1;
    int *heap = (int *)grow(sizeof *heap), turn[2];

    *heap = 1;
    OK(pipe(turn));
    const int pid = CHILD(receive_byte(turn[0]); CHECK(global == 1 && *heap == 1); global = 3);
    global = *heap = 2;
    send_byte(turn[1], 0);
    STATUS(reap(pid), 0);
    CHECK(global == 2 && *heap == 2);
}

TEST(mem_fork_shares_pages)
{
    grow(4 * MIB);
    const int before = system_info().free_pages;
    const int pid = CHILD(sleep_forever());

    await_sleep(pid, "timer");
    BETWEEN((before - system_info().free_pages) * PAGE_BYTES, 1, 64 * 1024);
    finish_off(pid);
}

TEST(mem_kernel_obeys_cow)
{
    char *const shared = grow(2 * PAGE_BYTES);
    int channel[2];

    OK(pipe(channel));
    EQUAL(write(channel[1], "abcd", 4), 4);
    STATUS(reap(CHILD(EQUAL(read(channel[0], shared + PAGE_BYTES - 2, 4), 4))), 0);
    CHECK(all_are(shared, 2 * PAGE_BYTES, 0));
}

TEST(mem_cow_many_writers)
{
    char *const area = grow(16 * PAGE_BYTES);
    int pids[6];

    for (int i = 0; i < 6; i++)
        pids[i] = CHILD({
            CHECK(all_are(area, 16 * PAGE_BYTES, 0));
            memset(area, i + 1, 16 * PAGE_BYTES);
            yield();
            CHECK(all_are(area, 16 * PAGE_BYTES, i + 1));
        });
    for (int i = 0; i < 6; i++)
        STATUS(reap(pids[i]), 0);
}

static __attribute__((noinline)) int descend(int levels)
{
    volatile int frame[1000];

    frame[0] = levels;
    return levels == 0 ? 0 : descend(levels - 1) + (frame[0] == levels);
}

TEST(mem_stack_grows)
{
    EQUAL(descend(500), 500);
}

TEST(mem_stack_overflow)
{
    STATUS(reap(CHILD(descend(INT32_MAX))), FAULTED);
}

TEST(mem_exhausted_calls_fail)
{
    char *const start = sbrk(0);
    int fds[2];

    need_small_machine();
    take_all();
    FAILS(fork(), ENOMEM);
    FAILS(pipe(fds), ENOMEM);
    FAILS(exec("/echo", (char *[]){"echo", NULL}), ENOMEM);
    grow(start - sbrk(0));
    STATUS(reap(CHILD()), 0);
}

TEST(mem_exhausted_at_fault)
{
    need_small_machine();
    char *const shared = grow(2 * MIB);

    STATUS(reap(CHILD(take_all(); memset(shared, 1, 2 * MIB))), FAULTED);
    CHECK(all_are(shared, 2 * MIB, 0));
}

TEST(mem_malloc_reuses)
{
    enum { COUNT = 200 };
    char *blocks[COUNT], *end = NULL;

    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < COUNT; i++) {
            CHECK((blocks[i] = malloc(1 + i * 7)) && (uintptr_t)blocks[i] % 16 == 0);
            memset(blocks[i], i, i * 7);
            if (i == COUNT / 2 && round == 0)
                grow(3); // the program may move the break too
        }
        for (int i = 0, at = 0; i < COUNT; i++, at = (at + 37) % COUNT) {
            CHECK(all_are(blocks[at], at * 7, at));
            free(blocks[at]);
        }
        CHECK(round == 0 || sbrk(0) == end);
        end = sbrk(0);
    }
    CHECK(!malloc(SIZE_MAX) && !malloc(INT32_MAX - MIB));
}

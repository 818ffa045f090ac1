// Tests for the swap lab. Most fill memory with a heap first, so that a few pages are too many.
#include "labtest.h"

enum { SWAPON = 40, SWAPOFF = 41 }; // called by number, so that this builds before they exist
enum { ROOM = 512 };                // free pages that a test leaves itself
enum { PAGES = 800, WORDS = PAGE_BYTES / sizeof(uint32_t) };

typedef uint32_t page_t[WORDS];

static int swap_on(int fd)
{
    return new_call(__FILE__, __LINE__, SWAPON, fd, 0, 0);
}

static int swap_off(void)
{
    return new_call(__FILE__, __LINE__, SWAPOFF, 0, 0, 0);
}

static int file_of(int pages)
{
    static page_t zeros[16];
    const int fd = OK(open("swapfile", O_CREATE | O_RDWR));

    for (int left = pages * PAGE_BYTES; left > 0;)
        left -= OK(write(fd, zeros, MIN(left, (int)sizeof zeros)));
    OK(unlink("swapfile"));
    return fd;
}

static void start_swapping(int slots)
{
    FAILS(swap_on(-1), EBADF); // before the time that the file takes
    const int fd = file_of(slots);

    OK(swap_on(fd));
    OK(close(fd));
}

static void stop_swapping(void)
{
    if (swap_off() < 0)
        test_fail(__FILE__, __LINE__, "all mappings have gone, but swapoff says: %s",
                  error_text(errno));
}

static void fill_memory(void)
{
    OK((int)sbrk((system_info().free_pages - ROOM) * PAGE_BYTES));
}

// Runs statements in a process of their own, with that much swap and little memory.
#define SWAPPING(slots, ...)                          \
    do {                                              \
        start_swapping(slots);                        \
        fill_memory();                                \
        const int status_ = reap(CHILD(__VA_ARGS__)); \
        stop_swapping();                              \
        STATUS(status_, 0);                           \
    } while (0)

static page_t *map_pages(int count)
{
    return (page_t *)OK((int)mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE,
                                  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

static page_t *fill(page_t *pages, int count, uint32_t mark)
{
    for (int i = 0; i < count; i++)
        for (int word = 0; word < WORDS; word += 93)
            pages[i][word] = mark + i * WORDS + word;
    return pages;
}

// Backwards, since the last pages are the likeliest to be in memory.
static void expect(page_t *pages, int count, uint32_t mark)
{
    for (int i = count - 1; i >= 0; i--)
        for (int word = 0; word < WORDS; word += 93)
            if (pages[i][word] != mark + i * WORDS + word)
                test_fail(__FILE__, __LINE__, "page %d has 0x%x, where 0x%x was written", i,
                          pages[i][word], mark + i * WORDS + word);
}

// How many of them pmap would show as absent.
static int pages_out(int pid, page_t *pages, int count)
{
    struct regioninfo info;
    int out = 0;

    for (int i = 0; i < count; i++) {
        if (i % sizeof info.pages == 0)
            OK(regioninfo(pid, pages[i], &info));
        out += info.pages[i % sizeof info.pages] == PAGE_IS_ABSENT;
    }
    return out;
}

// Uses more memory than there is, for long enough that all older pages must go.
static void crowd_out(void)
{
    OK(munmap(fill(map_pages(2 * ROOM), 2 * ROOM, 7), 2 * ROOM * PAGE_BYTES));
}

static page_t *swapped_pages(int count, uint32_t mark)
{
    page_t *pages = fill(map_pages(count), count, mark);

    crowd_out();
    BETWEEN(pages_out(getpid(), pages, count), count / 2, count);
    return pages;
}

TEST(turns_on_and_off)
{
    int ends[2];

    FAILS(swap_off(), EINVAL);
    FAILS(swap_on(NOFILE), EBADF);
    FAILS(swap_on(OK(open("/swaptest", O_RDONLY))), EBADF);
    OK(pipe(ends));
    FAILS(swap_on(ends[1]), EBADF);
    FAILS(swap_on(OK(open("/console", O_RDWR))), EINVAL);
    FAILS(swap_on(OK(open("other", O_CREATE | O_WRONLY))), EBADF);
    const int small = file_of(1);
    OK(ftruncate(small, PAGE_BYTES - 1));
    FAILS(swap_on(small), EINVAL);
    OK(swap_on(file_of(1)));
    FAILS(swap_on(file_of(1)), EBUSY);
    OK(swap_off());
    FAILS(swap_off(), EINVAL);
    OK(swap_on(file_of(2)));
    OK(swap_off());
}

static int on_count; // changed atomically

static void *turn_on_and_off(void *fd)
{
    for (int i = 0; i < 4; i++) {
        if (swap_on((int)fd) == 0)
            __atomic_fetch_add(&on_count, 1, __ATOMIC_RELAXED);
        else
            EQUAL(errno, EBUSY);
        if (swap_off() == 0)
            __atomic_fetch_sub(&on_count, 1, __ATOMIC_RELAXED);
        else
            EQUAL(errno, EINVAL);
    }
    return NULL;
}

TEST(turns_on_from_two_threads)
{
    const int files[] = {file_of(1), file_of(2)};
    const int thread = OK(thread_create(turn_on_and_off, (void *)files[1]));

    turn_on_and_off((void *)files[0]);
    OK(thread_join(thread, NULL));
    EXPECT(on_count == 0, "swapon and swapoff have not succeeded equally often; do they lock?");
}

TEST(keeps_every_page)
{
    SWAPPING(PAGES, {
        page_t *pages = fill(map_pages(PAGES), PAGES, 1);
        BETWEEN(pages_out(getpid(), pages, PAGES), PAGES - ROOM, PAGES);
        FAILS(swap_off(), EBUSY);
        expect(pages, PAGES, 1);
        expect(fill(pages, PAGES, 2), PAGES, 2);
    });
}

TEST(runs_larger_than_ram)
{
    const int count = system_info().total_pages + 64;

    start_swapping(count - system_info().free_pages + ROOM);
    const int status = reap(CHILD(expect(fill(map_pages(count), count, 1), count, 1)));
    stop_swapping();
    STATUS(status, 0);
}

TEST(swaps_only_when_short)
{
    enum { FEW = ROOM - 300 };

    SWAPPING(PAGES, {
        EQUAL(pages_out(getpid(), fill(map_pages(FEW), FEW, 1), FEW), 0);
        page_t *more = fill(map_pages(PAGES - FEW), PAGES - FEW, 1);
        BETWEEN(system_info().free_pages, 0, 256);
        expect(more, PAGES - FEW, 1);
    });
}

TEST(slots_are_used_again)
{
    SWAPPING(PAGES - 100, {
        for (int round = 0; round < 3; round++)
            OK(munmap(fill(map_pages(PAGES), PAGES, round), PAGES * PAGE_BYTES));
    });
}

// A few pages are used all the time, amid a stream that is used once.
TEST(hot_pages_stay)
{
    enum { HOT = 64, COLD = 3 * ROOM, BURST = 16 };

    SWAPPING(COLD, {
        page_t *hot = fill(map_pages(HOT), HOT, 1), *cold = map_pages(COLD);
        int misses = 0;
        for (int i = 0; i < COLD; i += BURST) {
            fill(&cold[i], BURST, 2);
            if (i >= ROOM) // at first, every page looks equally new
                misses += pages_out(getpid(), hot, HOT);
            expect(hot, HOT, 1);
        }
        if (misses > HOT / 2)
            test_fail(__FILE__, __LINE__, "the %d busy pages were found swapped out %d times", HOT,
                      misses);
        BETWEEN(pages_out(getpid(), cold, COLD), COLD - ROOM, COLD);
    });
}

TEST(takes_from_a_sleeper)
{
    enum { FEW = 200 };

    SWAPPING(3 * ROOM, {
        page_t *pages = map_pages(FEW);
        const int gate = OK(sem_create(0));
        const int sleeper =
            CHILD(fill(pages, FEW, 1); OK(sem_down(gate, FOREVER)); expect(pages, FEW, 1));
        await_sleep(sleeper, "semaphore");
        crowd_out();
        const int out = pages_out(sleeper, pages, FEW);
        OK(sem_up(gate));
        STATUS(reap(sleeper), 0);
        if (out < FEW / 2)
            test_fail(__FILE__, __LINE__, "only %d of an idle process's %d pages went out", out,
                      FEW);
    });
}

TEST(kernel_uses_swapped_pages)
{
    SWAPPING(3 * ROOM, {
        page_t *pages = swapped_pages(8, 1), *fresh = map_pages(PAGES);
        const int fd = OK(open("copy", O_CREATE | O_RDWR));
        int ends[2];
        EQUAL(write(fd, pages, 4 * PAGE_BYTES), 4 * PAGE_BYTES);
        OK(pipe(ends));
        EQUAL(write(ends[1], pages[4], 4), 4);
        EQUAL(read(ends[0], pages[5], 4), 4);
        EQUAL(pages[5][0], 1 + 4 * WORDS);
        EQUAL(pages[5][93], 1 + 5 * WORDS + 93);

        OK(ftruncate(fd, PAGES * PAGE_BYTES));
        OK(lseek(fd, 0, FROM_START));
        EQUAL(read(fd, fresh, PAGES * PAGE_BYTES), PAGES * PAGE_BYTES);
        expect(fresh, 4, 1);
    });
}

TEST(fork_shares_slots)
{
    enum { FEW = 100 };

    SWAPPING(3 * ROOM, {
        page_t *pages = swapped_pages(FEW, 1);
        STATUS(reap(CHILD(expect(pages, FEW / 2, 1); fill(pages, FEW / 2, 2); crowd_out();
                          expect(pages, FEW / 2, 2))),
               0);
        crowd_out();
        expect(pages, FEW, 1);
    });
}

// The machine has swapped further into an earlier file than this one reaches.
static void use_a_larger_file(void)
{
    SWAPPING(PAGES, fill(map_pages(ROOM), ROOM, 1));
}

// With no room left in the heap, the next fault puts out all the pages that may go.
static void put_out_all(page_t *pages, int count)
{
    use_up_heap();
    fill(map_pages(1), 1, 0);
    EXPECT(pages_out(getpid(), pages, count) == count,
           "after a fault with only the reserve free, %d pages of %d are out",
           pages_out(getpid(), pages, count), count);
}

TEST(failed_read_is_an_error)
{
    enum { FEW = 8 };
    const int fd = file_of(4 * FEW);

    OK(swap_on(fd));
    const int status = reap(CHILD({
        page_t *pages = fill(map_pages(FEW), FEW, 1);
        put_out_all(pages, FEW);
        EQUAL(write_with_no_memory(&pages[0][2]) % ENOMEM, 0);
        OK((int)sbrk(-ROOM * PAGE_BYTES));
        expect(pages, 1, 1);
        OK(ftruncate(fd, 0));
        REFUSED(clock_read((uint64_t *)pages[1]), EIO, "the page's slot has been cut off the file");
    }));
    stop_swapping();
    STATUS(status, 0);
}

TEST(protections_hold)
{
    SWAPPING(3 * ROOM, {
        page_t *pages = swapped_pages(8, 1);
        OK(mprotect(pages[0], 4 * PAGE_BYTES, PROT_READ));
        OK(mprotect(pages[4], 4 * PAGE_BYTES, PROT_NONE));
        STATUS(reap(CHILD(expect(pages, 4, 1); pages[1][0] = 0)), FAULTED);
        STATUS(reap(CHILD(write(OK(open("f", O_CREATE | O_RDWR)), pages[5], 4);
                          exit_with(pages[5][0] != 0))),
               FAULTED);
        OK(mprotect(pages, 8 * PAGE_BYTES, PROT_READ | PROT_WRITE));
        expect(pages, 8, 1);
    });
}

TEST(full_swap_kills_only_the_greedy)
{
    enum { SLOTS = 64, BYTES = SLOTS * PAGE_BYTES + 1 };
    struct stat st;

    use_a_larger_file();
    const int fd = file_of(SLOTS);
    EQUAL(write(fd, "", 1), 1); // which is no slot
    OK(swap_on(fd));
    fill_memory();
    const int status = reap(CHILD({
        page_t *pages = fill(map_pages(32), 32, 1);
        EQUAL(reap(CHILD(fill(map_pages(PAGES), PAGES, 2))) > STATUS_SIGNALLED, true);
        expect(pages, 32, 1);
    }));
    stop_swapping();
    STATUS(status, 0);
    OK(fstat(fd, &st));
    if (st.size != BYTES)
        test_fail(__FILE__, __LINE__, "a swap file of %d bytes now has %u", BYTES, st.size);
}

static page_t *common;

enum { COMMON_PAGES = ROOM - 64 }; // just too many, since this also runs under the race checker

// Each thread has a word of its own in every page.
static void *count_in_all(void *word)
{
    for (int round = 0; round < 2; round++)
        for (int i = 0; i < COMMON_PAGES; i++)
            common[i][(int)word]++;
    return NULL;
}

TEST(threads_fault_together)
{
    SWAPPING(COMMON_PAGES, {
        common = map_pages(COMMON_PAGES);
        const int other = OK(thread_create(count_in_all, (void *)1));
        count_in_all(NULL);
        OK(thread_join(other, NULL));
        for (int i = COMMON_PAGES - 1; i >= 0; i--)
            if (common[i][0] != 2 || common[i][1] != 2)
                test_fail(__FILE__, __LINE__, "page %d has counts of %u and %u, and not 2", i,
                          common[i][0], common[i][1]);
    });
}

static volatile int *shared_flag(void)
{
    return (int *)OK(
        (int)mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

TEST(shared_pages_stay)
{
    SWAPPING(3 * ROOM, {
        volatile int *flag = shared_flag();
        *flag = 1;
        crowd_out();
        STATUS(reap(CHILD(*flag = 2)), 0);
        if (*flag != 2)
            test_fail(__FILE__, __LINE__,
                      "a child wrote 2 in shared memory, but its parent finds %d", *flag);
    });
}

// The rest run with a seed, so that their processes meet however busy the host is. A seeded
// machine has a small disk, so they make do with fewer pages.
enum { LESS_ROOM = 300, CROWD = 400, FEW_SLOTS = CROWD + 64 };

static void leave_less_room(void)
{
    OK((int)sbrk((ROOM - LESS_ROOM) * PAGE_BYTES));
}

// While one process counts in a page, with no call that would clear its TLB, another crowds it out.
TEST(takes_from_a_runner)
{
    enum { FEW = 8 };

    SWAPPING(FEW_SLOTS, {
        volatile int *done = shared_flag();
        page_t *pages = map_pages(FEW);
        leave_less_room();
        const int runner = CHILD({
            uint32_t rounds = 0;
            OK(setaffinity(0, 2));
            for (; !*done; rounds++)
                for (int i = 0; i < FEW; i++)
                    ++*(volatile uint32_t *)pages[i];
            for (int i = 0; i < FEW; i++)
                EQUAL(pages[i][0], rounds);
        });
        OK(setaffinity(0, 1));
        expect(fill(map_pages(CROWD), CROWD, 1), CROWD, 1);
        *done = 1;
        STATUS(reap(runner), 0);
    });
}

// Touches each page the moment that it shows as out, until told to stop.
static void chase_pages(volatile int *stop)
{
    struct regioninfo info;
    page_t *pages = fill(map_pages(sizeof info.pages), sizeof info.pages, 1);

    while (!*stop) {
        OK(regioninfo(getpid(), pages, &info));
        for (size_t i = 0; i < sizeof info.pages; i++)
            if (info.pages[i] == PAGE_IS_ABSENT)
                expect(&pages[i], 1, 1 + i * WORDS);
    }
}

// Leaves each group of pages alone until one of them shows as out. A neighbour is then likely to be
// on its way, so from then on it counts in all the rest.
static void count_beside_the_hand(volatile int *stop)
{
    enum { GROUP = 8 };
    struct regioninfo info;
    uint32_t counts[sizeof info.pages] = {0};
    page_t *pages = fill(map_pages(COUNT_OF(counts)), COUNT_OF(counts), 1);

    while (!*stop) {
        OK(regioninfo(getpid(), pages, &info));
        for (size_t first = 0; first < COUNT_OF(counts); first += GROUP) {
            bool begun = false;

            for (size_t i = first; i < first + GROUP; i++)
                begun |= info.pages[i] == PAGE_IS_ABSENT;
            for (size_t i = first; begun && i < first + GROUP; i++) {
                if (info.pages[i] != PAGE_IS_ABSENT) {
                    pages[i][1]++;
                    counts[i]++;
                }
            }
        }
    }
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (pages[i][1] != counts[i])
            test_fail(__FILE__, __LINE__,
                      "page %d was written %u times, but has kept only %u of those writes", (int)i,
                      counts[i], pages[i][1]);
}

enum { RACED = 16 };

static uint64_t first_tick_us;

// Has the kernel touch a page before each tick, a little earlier each time. So at some ticks, a
// page is halfway back.
static void *touch_raced(void *unused)
{
    enum { STEP_US = 10 };

    OK(setaffinity(0, 2));
    for (int i = 0; i < RACED; i++) {
        while (now_us() < first_tick_us + (i + 1) * (TICK_US - STEP_US))
            burn();
        futex_wait((int *)common[i], -1, 0); // which only reads, and survives a bad address
    }
    return NULL;
}

static int start_touching(void)
{
    OK(setaffinity(0, 1));
    OK(sleep(1));
    first_tick_us = now_us();
    return OK(thread_create(touch_raced, NULL));
}

// One thread brings pages back, while another puts new mappings in their place.
TEST(unmaps_a_page_on_its_way_in)
{
    SWAPPING(FEW_SLOTS, {
        leave_less_room();
        common = fill(map_pages(RACED), RACED, 1);
        OK(munmap(fill(map_pages(CROWD), CROWD, 7), CROWD * PAGE_BYTES));
        BETWEEN(pages_out(getpid(), common, RACED), RACED / 2, RACED);

        const int thread = start_touching();
        for (int i = 0; i < RACED; i++) {
            OK(sleep(1));
            OK((int)mmap(common[i], PAGE_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0));
        }
        OK(thread_join(thread, NULL));
        for (int i = 0; i < RACED; i++)
            EXPECT(common[i][0] == 0, "a new mapping has the page of the one that it replaced; "
                                      "look at the entry again after reading a page back");
    });
}

// One thread has pages brought back, while another takes away the right to use them.
TEST(protects_a_page_on_its_way_in)
{
    SWAPPING(4 * RACED, {
        common = fill(map_pages(RACED), RACED, 1);
        put_out_all(common, RACED);
        OK((int)sbrk(-LESS_ROOM * PAGE_BYTES));
        const int thread = start_touching();
        for (int i = 0; i < RACED; i++) {
            OK(sleep(1));
            OK(mprotect(common[i], PAGE_BYTES, PROT_NONE));
        }
        OK(thread_join(thread, NULL));
        for (int i = 0; i < RACED; i++)
            REFUSED(futex_wait((int *)common[i], 0, 0), EFAULT, "the page is now PROT_NONE");
    });
}

static void come_and_go(void)
{
    for (int i = 0; i < RACED; i++) {
        expect(&common[i], 1, 1 + i * WORDS);
        FAILS(swap_off(), EBUSY);
        if (i % 4 == 0)
            STATUS(reap(CHILD()), 0);
    }
}

// Two processes share slots. Each reads pages back, forks and asks for swapoff, as the other does.
TEST(counts_slots_on_two_cpus)
{
    SWAPPING(4 * RACED, {
        common = fill(map_pages(RACED + 1), RACED + 1, 1); // the last stays out
        put_out_all(common, RACED + 1);
        OK((int)sbrk(-LESS_ROOM * PAGE_BYTES));
        const int other = CHILD(come_and_go());
        come_and_go();
        STATUS(reap(other), 0);
    });
}

static void beside_a_crowd(void (*run)(volatile int *stop))
{
    SWAPPING(FEW_SLOTS, {
        volatile int *done = shared_flag();
        leave_less_room();
        const int other = CHILD(OK(setaffinity(0, 2)); run(done));
        OK(setaffinity(0, 1));
        fill(map_pages(CROWD), CROWD, 7);
        *done = 1;
        STATUS(reap(other), 0);
    });
}

TEST(wants_a_page_on_its_way_out)
{
    beside_a_crowd(chase_pages);
}

TEST(writes_a_page_on_its_way_out)
{
    beside_a_crowd(count_beside_the_hand);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

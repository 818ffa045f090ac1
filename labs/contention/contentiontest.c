// Tests for the contention lab. The quiet_ tests need CPUS=8 SEED=0, and the rest are quicker with
// MEM=32.
#include "churn.h"

enum { RESERVE_PAGES = 64, WAITS_MAX = 3 };

// How often any spinlock but ptable.lock has been waited for, and which most.
struct waits {
    int total;
    struct lockinfo worst;
};

// Since the last call.
static struct waits new_waits(void)
{
    static struct lockinfo before[LOCKINFO_MAX], now[LOCKINFO_MAX];
    struct waits waits = {0};

    for (int i = 0, count = OK(locklist(now, LOCKINFO_MAX)); i < count; i++) {
        struct lockinfo lock = now[i];
        lock.waits -= before[i].waits;
        before[i] = now[i];
        if (lock.sleeping || strcmp(lock.name, "ptable") == 0)
            continue;
        waits.total += lock.waits;
        if (lock.waits > waits.worst.waits)
            waits.worst = lock;
    }
    return waits;
}

static _Atomic int *holders;

// All hold their pages at once. Otherwise they could go on stealing the same few from each other.
static void stock_up(int cpu)
{
    const int count = CHURN_PAGES + RESERVE_PAGES, *pages = take_pages(count, 0);

    for (++*holders; *holders < (int)system_info().cpus;)
        OK(sleep(1));
    give_back(pages, count, 0);
}

// The first two runs let pages find their way to the CPUs that want them.
static void expect_quiet(void (*work)(int cpu), const char *advice)
{
    holders = mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    on_every_cpu(stock_up);
    on_every_cpu(work);
    new_waits();
    on_every_cpu(work);
    const struct waits waits = new_waits();
    EXPECT(waits.total <= WAITS_MAX,
           "CPUs waited %d times, %u of them for \"%s\"; at most %d may. %s", waits.total,
           waits.worst.waits, waits.worst.name, WAITS_MAX, advice);
}

// Returns how many pages it took.
static int take_all(void)
{
    int taken = 0;

    for (int step = 256; step > 0; step /= 4)
        while (sbrk(step * PAGE_BYTES) != (char *)-1)
            taken += step;
    return taken;
}

static void take_all_on(int cpu)
{
    OK(setaffinity(0, 1 << cpu));
    const int taken = take_all(), left = system_info().free_pages;

    // A page may need a page table too, which is given back when the page cannot be had.
    EXPECT(left == RESERVE_PAGES ||
               (left == RESERVE_PAGES + 1 && (uint32_t)sbrk(0) % (1 << 22) == 0),
           "on CPU %d sbrk should fail with %d pages free, but did with %d; %s", cpu, RESERVE_PAGES,
           left, left > RESERVE_PAGES ? "steal from every other pool" : "keep the reserve");
    sbrk(-taken * PAGE_BYTES);
}

TEST(quiet_heaps)
{
    expect_quiet(churn_heap, "Does page_alloc or pages_drop still take one lock for all CPUs?");
}

TEST(quiet_after_stealing)
{
    take_all_on(3); // which leaves every free page with one CPU
    expect_quiet(churn_heap, "Does a stolen page stay with the CPU that frees it?");
}

static void churn_by_fork(int cpu)
{
    take_pages(CHURN_PAGES / 2, 0);
    for (int round = 0; round < 2 * CHURN_ROUNDS; round++)
        reap(CHILD());
}

TEST(quiet_forks)
{
    expect_quiet(churn_by_fork, "Does page_free, or a reference count, still need a shared lock?");
}

TEST(any_cpu_gets_every_page)
{
    const int cpus = system_info().cpus;

    for (int turn = 0; turn <= cpus; turn++) // so that each is robbed in turn
        take_all_on(turn % cpus);
}

TEST(faults_use_the_reserve)
{
    char *untouched =
        mmap(NULL, 256 * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    volatile int *left =
        mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    take_all_on(0);
    const int status = reap(CHILD({
        *left = -1;
        OK(setaffinity(0, 1 << 1));
        take_all();
        for (int i = 0; i < 256; i++) {
            *left = system_info().free_pages;
            untouched[i * PAGE_BYTES] = 1;
        }
    }));
    EXPECT(status != 0 && *left == 0,
           "page faults should get every last page, and then be fatal, but %d were left; "
           "PAGE_URGENT may use the reserve, whichever pool has it",
           *left);
}

static int share; // of the free pages, for each CPU

static void take_share(int cpu)
{
    for (int round = 0; round < 2; round++) {
        const int *pages = take_pages(share, cpu << 20);
        OK(setaffinity(0, 1 << (cpu + round + 1) % system_info().cpus)); // to free them elsewhere
        give_back(pages, share, cpu << 20);
    }
}

// There is only just enough for all, so every CPU steals, and from CPUs that are stealing.
TEST(all_steal_at_once)
{
    enum { PROCESS_PAGES = 64 }; // for a child's program, stack and page tables
    const struct sysinfo system = system_info();

    share = (system.free_pages - RESERVE_PAGES) / system.cpus - PROCESS_PAGES;
    on_every_cpu(take_share);
}

// CPU 0 frees a page at a time, while the others steal one at a time.
static void free_or_steal(int cpu)
{
    enum { STEPS = 16 };

    take_pages(2 * RESERVE_PAGES, 0); // which empties the others' pools
    for (++*holders; *holders < (int)system_info().cpus;)
        OK(yield());
    for (int i = 0; i < STEPS; i++) {
        OK((int)sbrk(cpu == 0 ? -PAGE_BYTES : PAGE_BYTES));
        OK(yield());
    }
}

TEST(all_steal_from_a_busy_pool)
{
    holders = mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    take_all_on(0);
    on_every_cpu(free_or_steal);
}

enum { SHARED_PAGES = 16 };
static volatile char *shared;

static void *take_and_free(void *unused)
{
    for (;;) {
        char *own =
            mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(own != MAP_FAILED);
        *own = 1;
        OK(munmap(own, PAGE_BYTES));
    }
}

// Each child adds a reference to every shared page, and is killed while it has a thread at work.
static void share_and_die(int cpu)
{
    for (int round = 0; round < 4; round++) {
        const int status = reap(CHILD({
            OK(thread_create(take_and_free, NULL));
            for (int i = 0; i < SHARED_PAGES; i++)
                EXPECT(shared[i * PAGE_BYTES] == i + 1, "a shared page was freed while in use");
            OK(yield());
            kill(getpid());
        }));
        EXPECT(status == KILLED, "a child failed; are the reference counts changed atomically?");
    }
}

static void expect_shown(void *page, char wanted, const char *what)
{
    struct regioninfo info;

    OK(regioninfo(0, page, &info));
    EXPECT(info.pages[0] == wanted, "pmap should show %s as '%c', not '%c'; see page_is_shared",
           what, wanted, info.pages[0]);
}

TEST(counts_stay_exact)
{
    shared = mmap(NULL, SHARED_PAGES * PAGE_BYTES, PROT_READ | PROT_WRITE,
                  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int i = 0; i < SHARED_PAGES; i++)
        shared[i * PAGE_BYTES] = i + 1;
    expect_shown((void *)shared, PAGE_IS_SHARED, "a page of a shared mapping");
    expect_shown(take_pages(2, 0) + PAGE_BYTES / sizeof(int), PAGE_IS_OWN, "a new page of heap");
    on_every_cpu(share_and_die);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

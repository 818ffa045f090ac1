// Mistakes for CHECK=race. Each role runs only once, so there is just one chance to see them.
#include "fs/file.h"
#include "syscall.h"
#include "tests/kernel/checked/cases.h"

static struct spinlock apple = SPINLOCK("apple"), berry = SPINLOCK("berry");
static struct sleeplock slow = SLEEPLOCK(slow, "slow");
static int counter, others[2];

static int no_lock(int role)
{
    return counter++; // no_lock
}

static int two_locks(int role)
{
    struct spinlock *lock = role ? &apple : &berry;

    acquire(lock);
    const int result = counter++; // two_locks
    release(lock);
    return result;
}

// The allocator asks which CPU it is on. That says nothing about its caller's data.
static int after_allocating(int role)
{
    struct spinlock *lock = role ? &apple : &berry;

    acquire(lock);
    page_free(page_alloc(PAGE_NORMAL));
    const int result = counter++; // after_allocating
    release(lock);
    return result;
}

static int read_outside(int role)
{
    acquiresleep(&slow);
    counter++;
    releasesleep(&slow);
    return counter; // read_outside
}

// Each of these takes a lock that the other role takes too.
static void be_busy(int role)
{
    acquire(&apple);
    others[role]++;
    release(&apple);
    page_free(page_alloc(PAGE_NORMAL));
    wakeup(&counter);
    yield();
}

static int among_other_locks(int role)
{
    be_busy(role);
    counter++; // among_other_locks
    be_busy(role);
    return 0;
}

static void count_call(void)
{
    acquire(&berry);
    others[0]++;
    release(&berry);
}

static int between_sections(int role)
{
    count_call();
    counter++; // between_sections
    count_call();
    return 0;
}

static int long_after(int role)
{
    const struct wait_terms terms = {.deadline = deadline_after(role * 20)};

    acquire(&ptable.lock);
    while (msleep(&terms, &ptable.lock, terms) == 0)
        continue;
    release(&ptable.lock);
    return counter++; // long_after
}

static int in_bulk(int role)
{
    static char buffer[3000];

    if (role)
        return buffer[2999];
    memset(buffer, 1, sizeof buffer); // in_bulk
    return 0;
}

static int fill_after_publishing(int role)
{
    static int *published;

    acquire(&apple);
    if (!published)
        published = page_alloc_zeroed(PAGE_NORMAL);
    int *page = published;
    release(&apple);
    return page[500]++; // fill_after_publishing
}

static int relaxed_flag(int role)
{
    static bool ready;

    if (role == 0) {
        counter = 1; // relaxed_flag
        __atomic_store_n(&ready, true, __ATOMIC_RELAXED);
    }
    while (!PEEK(ready))
        yield();
    return counter;
}

static int half_atomic(int role)
{
    if (role)
        return __atomic_fetch_add(&counter, 1, __ATOMIC_RELAXED);
    return counter++; // half_atomic
}

static int walk_process_table(int role)
{
    int running = 0;

    for_each_proc (p)
        running += p->state == RUNNING; // walk_process_table
    yield();
    return running;
}

static void count_tick(struct timer *timer)
{
    __atomic_store_n(&others[0], ++counter, __ATOMIC_RELAXED);
}

enum { TICKS_COUNTED = 20 };

// The checker misses a tick that finds the process switched out, so this one comes again.
static void count_ticks(struct timer *timer)
{
    counter++;
    if (__atomic_add_fetch(&others[0], 1, __ATOMIC_RELAXED) < TICKS_COUNTED)
        timer_start(timer, deadline_after(1), count_ticks);
}

// A sleep lock does not keep an interrupt handler out.
static int against_interrupt(int role)
{
    static struct timer timer;

    if (role)
        return 0;
    acquire(&ptable.lock);
    timer_start(&timer, deadline_after(3), count_ticks);
    release(&ptable.lock);
    acquiresleep(&slow);
    while (PEEK(others[0]) < TICKS_COUNTED)
        *(volatile int *)&counter = 0; // against_interrupt
    releasesleep(&slow);
    return 0;
}

// The switch at the end of the call must not put its access before the handler's only one.
static int against_one_interrupt(int role)
{
    static struct timer timer;

    if (role)
        return 0;
    acquire(&ptable.lock);
    timer_start(&timer, deadline_after(20), count_tick);
    release(&ptable.lock);
    *(volatile int *)&counter = 0; // against_one_interrupt
    return sys_sleep((const int32_t[]){30});
}

// The lock is a local, so each process has its own.
static int private_lock(int role)
{
    struct spinlock lock = SPINLOCK("mine");

    acquire(&lock);
    counter++; // private_lock
    release(&lock);
    return 0;
}

// Asking whether a page is shared is no way to keep others off it.
static int on_unshared_page(int role)
{
    static int *page;

    acquire(&apple);
    int *shared = page = page ? page : page_alloc_zeroed(PAGE_NORMAL);
    release(&apple);
    if (!page_is_shared(shared))
        ++*shared; // on_unshared_page
    return 0;
}

static int in_open_file(int role)
{
    struct file *file = file_get(0);

    count_call();
    file->offset++; // in_open_file
    count_call();
    return 0;
}

const struct test_case racy_cases[] = {
    CASE(no_lock),
    CASE(two_locks),
    CASE(after_allocating),
    CASE(read_outside),
    CASE(among_other_locks),
    CASE(between_sections),
    CASE(long_after),
    CASE(in_bulk),
    CASE(fill_after_publishing),
    CASE(relaxed_flag),
    CASE(half_atomic),
    CASE(walk_process_table),
    CASE(against_interrupt),
    CASE(against_one_interrupt),
    CASE(private_lock),
    CASE(on_unshared_page),
    CASE(in_open_file),
    {0},
};

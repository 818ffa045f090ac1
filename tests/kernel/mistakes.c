// Mistakes that students make, to be made on purpose. Only the test kernel has this file.
// mknod(NAME, MISTAKE_MAJOR, role) makes one; some need two processes, in roles 0 and 1.
#include "tests/kernel/testcalls.h"

#include "debug/lockstat.h"
#include "debug/panic.h"
#include "dev/console.h"
#include "lib/format.h"
#include "lib/string.h"
#include "mm/page.h"
#include "mm/user.h"
#include "proc.h"
#include "x86/apic.h"
#include "x86/clock.h"

static struct spinlock apple = SPINLOCK("apple"), berry = SPINLOCK("berry"),
                       cherry = SPINLOCK("cherry");
static struct sleeplock left = SLEEPLOCK(left, "left"), right = SLEEPLOCK(right, "right");
static int arrived;

static void meet(void)
{
    __atomic_fetch_add(&arrived, 1, __ATOMIC_SEQ_CST);
    while (__atomic_load_n(&arrived, __ATOMIC_SEQ_CST) < 2)
        cpu_relax();
}

static _Noreturn void spin_forever(void)
{
    for (;;)
        cpu_relax();
}

static STEPPABLE void take_both(struct spinlock *first, struct spinlock *second)
{
    acquire(first);
    acquire(second);
    release(second);
    release(first);
}

static int acquire_twice(int role)
{
    take_both(&apple, &apple);
    return 0;
}

static int acquire_again(int role)
{
    acquire(&apple);
    take_both(&berry, &apple);
    return 0;
}

static int acquire_again_sleep(int role)
{
    acquiresleep(&left);
    acquiresleep(&right);
    acquiresleep(&left);
    return 0;
}

static int init_while_held(int role)
{
    acquire(&apple);
    initlock(&apple, "apple");
    take_both(&apple, &berry);
    return 0;
}

static int release_unheld(int role)
{
    release(&apple);
    return 0;
}

static int release_anothers(int role)
{
    if (role == 1)
        acquire(&apple);
    meet();
    if (role == 1)
        spin_forever();
    release(&apple);
    return 0;
}

static int release_anothers_sleep(int role)
{
    if (role == 1)
        acquiresleep(&left);
    meet();
    if (role == 1)
        spin_forever();
    releasesleep(&left);
    return 0;
}

static int sleep_holding(int role)
{
    acquire(&apple);
    acquire(&berry);
    sleep(&berry, &berry);
    return 0;
}

static int sleep_without_lock(int role)
{
    sleep(&berry, &berry);
    return 0;
}

static int yield_holding(int role)
{
    acquire(&apple);
    yield();
    return 0;
}

static int sched_unlocked(int role)
{
    sched();
    return 0;
}

static int sched_running(int role)
{
    acquire(&ptable.lock);
    sched();
    return 0;
}

static int return_holding(int role)
{
    acquire(&apple);
    return 0;
}

static int return_holding_sleep(int role)
{
    acquiresleep(&left);
    return 0;
}

static int both_orders(int role)
{
    take_both(&apple, &berry);
    acquire(&berry);
    acquire(&apple);
    return 0;
}

static int order_of_three(int role)
{
    take_both(&apple, &berry);
    take_both(&berry, &cherry);
    take_both(&cherry, &apple);
    return 0;
}

static int both_orders_sleep(int role)
{
    acquiresleep(&left);
    acquiresleep(&right);
    releasesleep(&left);
    acquiresleep(&left);
    return 0;
}

// Allocated locks of one name have no order to check, so this gets as far as deadlocking.
static int sleep_deadlock(int role)
{
    static struct sleeplock *forks[2];

    initsleeplock(forks[role] = page_alloc(PAGE_NORMAL), "fork");
    acquiresleep(forks[role]);
    meet();
    acquiresleep(forks[!role]);
    return 0;
}

static int hold_for(int role, uint32_t probes)
{
    if (role == 1)
        acquire(&apple);
    meet();
    if (role == 0)
        acquire(&apple);
    else
        kprintf("holding\n");
    while (role == 1 && __atomic_load_n(&mycpu()->probes_answered, __ATOMIC_RELAXED) < probes)
        continue;
    release(&apple);
    return 0;
}

static int never_release(int role)
{
    return hold_for(role, UINT32_MAX);
}

static int release_late(int role)
{
    return hold_for(role, 100);
}

static STEPPABLE int overflow_stack(int depth)
{
    volatile int frame[50] = {depth};

    return depth < 0 ? 0 : overflow_stack(depth + 1) + frame[0];
}

static int free_twice(int role)
{
    void *page = page_alloc(PAGE_NORMAL);

    page_free(page);
    page_free(page);
    return 0;
}

static int null_pointer(int zero)
{
    return *(volatile int *)(uintptr_t)zero; // NOLINT: the mistake
}

// It needs no stack, so the compiler gives it no frame.
static __attribute__((noinline)) int read_nowhere(void)
{
    static const volatile int *volatile nowhere;

    return *nowhere; // NOLINT: the mistake, in a leaf
}

static int fault_in_leaf(int zero)
{
    return read_nowhere() + 1;
}

static int bad_list(int zero)
{
    list_remove((struct list *)(uintptr_t)zero); // NOLINT: the inlined call
    return 0;
}

static volatile struct {
    int unused;
    bool ready;
} flags[3];

// Role 0 has interrupts off, on the CPU that would take Ctrl-P.
static int endless_loop(int role)
{
    if (role == 0)
        pushcli();
    meet();
    kprintf("looping\n");
    // clang-format off
    while (!flags[2].ready) continue; // the loop
    // clang-format on
    return 0;
}

static int name_variables(int role)
{
    panic("variable %p, variable %p, variable %p", &arrived, &flags[2].ready, &ptable.proc[5].pid);
}

// As when a CPU that waits for our lock has sent the watchdog's probe just before it was stopped.
static int probed_in_panic(int role)
{
    panic_begin();
    const uint32_t answered = mycpu()->probes_answered;
    lapic_send(mycpu(), IPI_NMI);
    while (PEEK(mycpu()->probes_answered) == answered)
        cpu_relax();
    kprintf("the report goes on\n");
    panic_end_here();
}

// As if locks of more names than lockstat has rows for had each been waited for, as both kinds.
static int wait_for_many(int role)
{
    static char names[LOCKINFO_MAX][NAME_BYTES];

    pushcli();
    for (int i = 0; i < 2 * LOCKINFO_MAX; i++) {
        uint64_t since_us = clock_us();
        format_into(names[i / 2], NAME_BYTES, "bucket%d", i / 2);
        lockstat_waited(&(struct lock_record){.name = names[i / 2]}, i % 2, true, &since_us);
    }
    popcli();
    return 0;
}

static int reboot(int role)
{
    __asm__ volatile("lidt %0; ud2" : : "m"((uint64_t){0}));
    return 0;
}

int __real_sys_mknod(const int32_t *arg);
int __wrap_sys_mknod(const int32_t *arg);

int __wrap_sys_mknod(const int32_t *arg)
{
#define ENTRY(function)     \
    {                       \
#function, function \
    }
    static const struct {
        const char *name;
        int (*function)(int role);
    } entries[] = {
        ENTRY(acquire_twice),        ENTRY(release_unheld),
        ENTRY(release_anothers),     ENTRY(release_anothers_sleep),
        ENTRY(sleep_holding),        ENTRY(sleep_without_lock),
        ENTRY(yield_holding),        ENTRY(sched_unlocked),
        ENTRY(sched_running),        ENTRY(return_holding),
        ENTRY(return_holding_sleep), ENTRY(both_orders),
        ENTRY(order_of_three),       ENTRY(both_orders_sleep),
        ENTRY(sleep_deadlock),       ENTRY(never_release),
        ENTRY(release_late),         ENTRY(overflow_stack),
        ENTRY(free_twice),           ENTRY(null_pointer),
        ENTRY(fault_in_leaf),        ENTRY(bad_list),
        ENTRY(endless_loop),         ENTRY(name_variables),
        ENTRY(probed_in_panic),      ENTRY(reboot),
        ENTRY(acquire_again),        ENTRY(acquire_again_sleep),
        ENTRY(init_while_held),      ENTRY(wait_for_many),
        ENTRY(fail_allocation),
    };
    char name[32];

    if (arg[1] == MISTAKE_MAJOR && string_from_user(name, arg[0], sizeof name) >= 0)
        for (size_t i = 0; i < COUNT_OF(entries); i++)
            if (strcmp(entries[i].name, name) == 0)
                return entries[i].function(arg[2]);
    return __real_sys_mknod(arg);
}

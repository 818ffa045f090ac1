// Spinlocks. A lock belongs to a CPU, not to a thread, which is what lets one thread acquire
// ptable.lock and another release it.
//
// Interrupts stay off while any spinlock is held: a handler that wanted the same lock would wait
// for ever for the code that it had interrupted.
#include "spinlock.h"

#include "debug/chaos.h"
#include "debug/lockstat.h"
#include "debug/panic.h"
#include "debug/trace.h"
#include "debug/watchdog.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"
#include "x86/cpu.h"

static void spin(struct spinlock *lock);

// One atomic exchange both tests and sets. Its "acquire" order keeps the critical section's
// loads and stores from being moved above it.
static inline bool try_lock(struct spinlock *lock)
{
    return !__atomic_exchange_n(&lock->locked, true, __ATOMIC_ACQUIRE);
}

STEPPABLE void acquire(struct spinlock *lock)
{
    IF_RACE_CHECKED(race_lock_at(lock, sizeof *lock));
    chaos_point_on(lock, CALLER());
    pushcli();
    struct cpu *cpu = mycpu();
    lockcheck_order(cpu->held, &lock->record, CALLER());

    if (!try_lock(lock)) {
        if (lock->cpu == cpu)
            lockcheck_explain_second_acquire(lock); // panics
        spin(lock);
    }
    lock->cpu = cpu;
    lock->acquisitions++;
    held_add(&cpu->held, &lock->record, CALLER());
}

STEPPABLE void release(struct spinlock *lock)
{
    struct cpu *cpu = mycpu();

    if (lock->cpu != cpu)
        lockcheck_explain_bad_release(lock); // panics
    held_remove(&cpu->held, &lock->record);
    lock->cpu = NULL;
    __atomic_store_n(&lock->locked, false, __ATOMIC_RELEASE); // after all that we wrote
    popcli();
    chaos_point_on(lock, CALLER());
}

void pushcli(void)
{
    const bool were_on = interrupts_are_on();

    interrupts_off();
    struct cpu *cpu = mycpu(); // only now can we not be moved to another CPU
    if (cpu->ncli++ == 0)
        cpu->intena = were_on;
}

void popcli(void)
{
    struct cpu *cpu = mycpu();

    if (interrupts_are_on())
        panic("interrupts were turned on inside a spinlock or pushcli()");
    if (cpu->ncli == 0)
        panic("popcli() without a matching pushcli()");
    if (--cpu->ncli == 0 && cpu->intena)
        interrupts_on();
}

// With interrupts on we hold no spinlock, and could be moved to another CPU halfway through
// looking.
bool holding(const struct spinlock *lock)
{
    return !interrupts_are_on() && PEEK(lock->cpu) == mycpu();
}

void initlock(struct spinlock *lock, const char *name)
{
    *lock = (struct spinlock)SPINLOCK(name);
}

enum { FEW_LOOKS = 64, MANY_LOOKS = 2048 };

// Test-and-test-and-set: only reads the lock until it looks free, since each attempt to set it
// would take the lock's cache line from the holder.
static STEPPABLE void spin(struct spinlock *lock)
{
    struct watchdog watchdog = {0};
    uint64_t since_us = clock_us();

    TRACE(TRACE_CONTENDED, 0, 0, lock->record.name);
    mycpu()->spinning_on = lock;
    lockstat_waited(&lock->record, false, true, &since_us);
    for (uint32_t looks = 1; __atomic_load_n(&lock->locked, __ATOMIC_RELAXED) || !try_lock(lock);
         looks++) {
        if (looks % FEW_LOOKS != 0)
            continue;
        // Pause seldom, since under QEMU that outlasts most waits. But in a seeded run, where the
        // CPUs take turns, only a pause lets the holder go on.
        if (boot.repeatable || looks % MANY_LOOKS == 0) {
            cpu_relax();
            watchdog_check(&watchdog, lock);
        }
        lockstat_waited(&lock->record, false, false, &since_us); // now, while we delay nobody
    }
    mycpu()->spinning_on = NULL;
}

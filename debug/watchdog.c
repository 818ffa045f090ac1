// The watchdog: finds a spinlock that is never released.
//
// A long wait alone proves nothing: the host may have stopped the holder's CPU, or all of QEMU. So
// a waiter probes the holder with a non-maskable interrupt, and counts only the probes that are
// answered. Each shows that the holder has run, and still not let go.
#include "debug/watchdog.h"

#include "debug/panic.h"
#include "debug/symbols.h"
#include "proc.h"
#include "x86/apic.h"
#include "x86/clock.h"

enum { PROBE_EVERY_US = 10000, ANSWERS_TO_CONVICT = 300 };

void watchdog_answer(const struct trapframe *tf)
{
    if (!mycpu()->waits_for_host)
        __atomic_fetch_add(&mycpu()->probes_answered, 1, __ATOMIC_RELAXED);
}

// A holder that is itself waiting is not to blame, unless the waiting goes round in a circle.
static const struct spinlock *end_of_chain(const struct spinlock *lock)
{
    for (int hops = 0; hops < ncpu; hops++) {
        const struct cpu *holder = __atomic_load_n(&lock->cpu, __ATOMIC_RELAXED);
        const struct spinlock *next =
            holder ? __atomic_load_n(&holder->spinning_on, __ATOMIC_RELAXED) : NULL;
        if (!next || next == mycpu()->spinning_on)
            break;
        lock = next;
    }
    return lock;
}

void watchdog_check(struct watchdog *watchdog, const struct spinlock *wanted)
{
    const uint64_t now = clock_us();
    const bool first = watchdog->next_probe == 0;

    if (now < watchdog->next_probe)
        return;
    watchdog->next_probe = now + PROBE_EVERY_US;
    const struct spinlock *lock = end_of_chain(wanted);
    const struct cpu *holder = __atomic_load_n(&lock->cpu, __ATOMIC_RELAXED);
    if (first || !holder)
        return;

    const uint32_t answers = __atomic_load_n(&holder->probes_answered, __ATOMIC_RELAXED);
    if (lock != watchdog->lock || lock->acquisitions != watchdog->acquisition)
        watchdog->answered = 0;
    else if (answers != watchdog->answers_before && ++watchdog->answered == ANSWERS_TO_CONVICT)
        panic("stuck on spinlock \"%s\": cpu%d holds \"%s\" and does not release it\n"
              "  acquired in %s",
              wanted->record.name, holder->id, lock->record.name,
              place_of(lock->record.where).text);
    watchdog->lock = lock;
    watchdog->acquisition = lock->acquisitions;
    watchdog->answers_before = answers;
    lapic_send(holder, IPI_NMI);
}

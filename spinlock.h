// Locks for short critical sections. A CPU that holds a spinlock has interrupts off, and must not
// sleep.
#pragma once

#include "debug/lockcheck.h"
#include "x86/cpu.h"

struct spinlock {
    bool locked;
    struct cpu *cpu;       // the holder
    uint32_t acquisitions; // lets a waiter tell one long hold from many short ones
    struct lock_record record;
};

// A lock needs nothing but a name: struct spinlock lock = SPINLOCK("name");
#define SPINLOCK(text)              \
    {                               \
        .record = {.name = (text) } \
    }
void initlock(struct spinlock *lock, const char *name);

void acquire(struct spinlock *lock);
void release(struct spinlock *lock);
// Whether this CPU holds it.
bool holding(const struct spinlock *lock);

// Turn interrupts off, and back to how they were. They nest.
void pushcli(void);
void popcli(void);

// Panics unless the caller is a process, and holds `lock` (which may be NULL) and no other
// spinlock. `function` is for the message.
static inline void lockcheck_may_sleep(const char *function, const struct spinlock *lock)
{
    if (!lock && interrupts_are_on()) // then nothing is held, and mycpu() is not to be trusted
        return;
    const struct cpu *cpu = mycpu();
    if (!cpu->proc || cpu->ncli != (lock ? 1 : 0) || (lock && lock->cpu != cpu))
        lockcheck_explain_bad_sleep(function, lock);
}

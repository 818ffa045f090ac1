// The lock checker, which is always on. Every lock carries a record, so none needs registering.
#pragma once

#include "debug/checkers.h"

struct proc;
struct sleeplock;
struct spinlock;

enum { LOCK_CLASSES = 256, LOCK_UNCHECKED = LOCK_CLASSES - 1 };

struct lock_record {
    const char *name;
    struct lock_record *next_held; // by the same CPU or process
    uintptr_t where;               // the call that acquired it
    uint8_t class;                 // locks of one class share a place in the order; 0 until known
    bool one_of_many;              // in a global array, whose locks are to count as one class
    bool incidental;               // for CHECK=race: sharing data under it is no synchronization
};

static inline void held_add(struct lock_record **held, struct lock_record *lock, uintptr_t where)
{
    lock->where = where;
    lock->next_held = *held;
    *held = lock;
    IF_RACE_CHECKED(race_locks_changed(lock));
}

static inline void held_remove(struct lock_record **held, const struct lock_record *lock)
{
    while (*held != lock)
        held = &(*held)->next_held;
    *held = lock->next_held;
    IF_RACE_CHECKED(race_locks_changed(lock));
}

extern uint8_t lock_orders[LOCK_CLASSES][LOCK_CLASSES / 8]; // a bit for each pair

// Whether the graph has this edge.
static inline bool lock_order_seen(uint8_t held, uint8_t wanted)
{
    return lock_orders[held][wanted / 8] >> wanted % 8 & 1;
}

void lockcheck_new_order(struct lock_record *held, struct lock_record *wanted, uintptr_t where);

// Panics if taking `wanted` after `held` (the latest held, or NULL) contradicts an earlier order.
// Interrupts must be off.
static inline void lockcheck_order(struct lock_record *held, struct lock_record *wanted,
                                   uintptr_t where)
{
    if (held && !lock_order_seen(held->class, wanted->class))
        lockcheck_new_order(held, wanted, where);
}

// Each panics, and says who holds what.
_Noreturn void lockcheck_explain_second_acquire(const struct spinlock *lock);
_Noreturn void lockcheck_explain_bad_release(const struct spinlock *lock);
_Noreturn void lockcheck_explain_bad_sleep(const char *function, const struct spinlock *lock);

// Panics if the current process still holds a lock of the kernel's.
void lockcheck_leaving_kernel(void);
_Noreturn void lockcheck_report_deadlock(const struct sleeplock *wanted);
void print_sleep_locks(const struct proc *p);

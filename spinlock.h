// Locks for short critical sections. A CPU that holds one has interrupts off and must not sleep.
#pragma once

#include "debug/lockcheck.h"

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

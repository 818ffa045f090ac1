// Notices a spinlock that will never be released.
#pragma once

#include "lib/base.h"

struct spinlock;
struct trapframe;

// One waiter's evidence so far. It starts zeroed.
struct watchdog {
    const struct spinlock *lock; // the suspect
    uint32_t acquisition;        // and which hold of it
    uint32_t answers_before;     // its holder's count, at the last probe
    uint32_t answered;
    uint64_t next_probe;
};

// Call it now and then while spinning.
void watchdog_check(struct watchdog *watchdog, const struct spinlock *wanted);
// From the non-maskable interrupt.
void watchdog_answer(const struct trapframe *tf);

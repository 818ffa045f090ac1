// CHECK=race: what the kernel's own files share. race.c explains the idea.
//
// The inline functions only read. All the others need race_enter().
#pragma once

#include "debug/checkers/access.h"
#include "debug/checkers/race-order.h"
#include "mm/stacks.h"
#include "proc.h"
#include "x86/bootinfo.h"

extern bool race_started;

// A lockset is one lock added to a smaller lockset. Number 0 is the empty set.
struct lockset {
    const struct lock_record *lock;
    const char *name; // the lock may be gone by the time of a report
    uint16_t rest;
};
extern struct lockset locksets[];

static inline bool is_lock(const void *address)
{
    const struct history *word = race_started ? history_of((uintptr_t)address) : NULL;

    return word && word->role == LOCK;
}

extern struct checker_cpu {
    uintptr_t handler_stack; // the top of an interrupt handler's frames; 0 outside a handler
    bool in_checker, interrupts_were_on;
} per_cpu[NCPU];

// Goes by the stack, since the scheduler runs on for a moment after setting cpu->proc.
static inline int this_thread(bool interrupts)
{
    const uint32_t slot = process_stack_slot((uintptr_t)__builtin_frame_address(0));

    if (slot < NPROC && (interrupts || !per_cpu[mycpu()->id].handler_stack))
        return slot;
    return NPROC + mycpu()->id;
}

static inline int pid_of(int thread)
{
    return thread < NPROC ? ptable.proc[thread].pid : 0;
}

// Takes the checker's own lock. Fails during boot, and within the checker itself.
bool race_enter(void);
void race_leave(void);
// Checks and records an access.
void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc);

// What a scheduling policy supplies. To add one, put a file in sched/ that uses POLICY.
//
// The run queues do the rest: they keep processes sorted by rank, let equals take turns of one
// tick, and move work between CPUs. Every function is called with ptable.lock held, and any may
// be left out.
#pragma once

#include "proc.h"

struct policy {
    const char *name; // as in SCHED=name

    // The lowest runs first. It is asked when a process joins a queue, and then remembered.
    // Without it, all are equal.
    int64_t (*rank)(const struct proc *p);
    // Whether a lower rank takes the CPU at once, or only when the running process's turn ends.
    bool preemptive;
    // Whether one who wakes another through a pipe keeps the CPU all the same.
    bool spares_waker;

    // p has used the CPU for `us` more microseconds.
    void (*ran)(struct proc *p, uint32_t us);
    // In place of `ran`, when a lock's holder has run on the rank of p, who waits for it. If ranks
    // depend on CPU time, supply this too, or a sleeping accomplice is a source of free time.
    void (*lent)(struct proc *p, uint32_t us);
    // p is about to join a queue, after sleeping for `slept_us` (0 if it was not asleep).
    void (*queued)(struct proc *p, uint32_t slept_us);
    // At each tick of each CPU.
    void (*tick)(struct cpu *cpu);
    // Overrides the ranks: names the RUNNABLE process that `cpu` is to run, or NULL if none may.
    struct proc *(*pick)(struct cpu *cpu);
};

extern const struct policy *policy; // the one in use
void policy_choose(const char *name);

// Most processes hold no lock.
static inline struct proc *lender_of(struct proc *p)
{
    return p->held ? inherit_lender(p) : p;
}

#define RANK_DYING INT64_MIN
// Far more than exiting takes. The limit is for kernel code that never looks at `killed`.
enum { DYING_GRACE_US = 500000 };

// The policy's rank, but a killed process comes first: it must run in order to exit, and its
// parent may be waiting for that.
INLINE int64_t own_rank(const struct proc *p)
{
    if (p->killed && p->sched.dying_us < DYING_GRACE_US)
        return RANK_DYING;
    return policy->rank ? policy->rank(p) : 0;
}

// Urgency: p's own rank, or the best of those who wait for its locks. It decides who runs, whom a
// wake-one chooses, and who gets a lock or a semaphore. Needs ptable.lock.
INLINE int64_t rank_of(struct proc *p)
{
    return own_rank(lender_of(p));
}

// kernel.ld gathers these pointers into one array.
#define POLICY(...)                                                                        \
    static const struct policy this_policy = {__VA_ARGS__};                                \
    static const struct policy *const listed __attribute__((used, section(".policies"))) = \
        &this_policy

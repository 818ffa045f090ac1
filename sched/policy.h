// What a scheduling policy supplies. To add one, put a file in sched/ that uses POLICY.
//
// A policy says how urgent each process is, as a number called its rank. The lowest rank is the
// most urgent. That number decides who runs, whom wakeup_one() chooses, and what a lock's holder
// inherits; and, within a bound on waiting, who gets a lock or a semaphore.
//
// The run queues do the rest: they keep processes sorted by rank, give equals time slices of one
// tick, and move work between CPUs. Every function is called with ptable.lock held, and any may
// be left out.
#pragma once

#include "proc.h"

struct policy {
    const char *name; // as in SCHED=name

    // p's rank. A run queue asks when p joins it, and remembers the answer. If this is left out,
    // all processes are equal.
    int64_t (*rank)(const struct proc *p);
    // Whether a lower rank takes the CPU at once, or only when the running time slice ends.
    bool preemptive;

    // p has used the CPU for `us` more microseconds.
    void (*ran)(struct proc *p, uint32_t us);
    // p is about to be queued for a new time slice, after sleeping for `slept_us` (0 if it was not
    // asleep). A process that is preempted keeps its slice, and this is not called.
    void (*queued)(struct proc *p, uint32_t slept_us);
    // At each tick of each CPU.
    void (*tick)(struct cpu *cpu);
    // Overrides the ranks: names the RUNNABLE process that `cpu` is to run, or NULL if none may.
    struct proc *(*pick)(struct cpu *cpu);
};

extern const struct policy *policy; // the one in use
void policy_choose(const char *name);

#define RANK_DYING INT64_MIN
// Far more than exiting takes. The limit is for kernel code that never looks at `killed`.
enum { DYING_GRACE_US = 500000 };

// The policy's rank, but a killed process comes first: it must run in order to exit, and its
// parent may be waiting for that.
static inline int64_t own_rank(const struct proc *p)
{
    if (p->killed && p->sched.dying_us < DYING_GRACE_US)
        return RANK_DYING;
    return policy->rank ? policy->rank(p) : 0;
}

// p's rank with priority inheritance: the lowest of its own, and of those who wait for its locks.
// Needs ptable.lock.
static inline int64_t rank_of(struct proc *p)
{
    return own_rank(inherits_from(p));
}

// kernel.ld gathers these pointers into one array.
#define POLICY(...)                                                                        \
    static const struct policy this_policy = {__VA_ARGS__};                                \
    static const struct policy *const listed __attribute__((used, section(".policies"))) = \
        &this_policy

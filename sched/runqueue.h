// Which process runs where, and next. Unless it says otherwise, everything needs ptable.lock.
#pragma once

#include "lib/list.h"

struct cpu;
struct proc;

struct schedinfo {
    struct cpu *cpu;       // whose queue it is in, or where it runs or last ran
    struct cpu *last_ran;  // for counting migrations
    uint32_t affinity;     // a bit for each CPU that it may use
    int64_t rank;          // the policy's, from when it joined the queue
    uint64_t since;        // when its state last changed, or it was last charged
    int32_t slice_us;      // left of its turn
    bool borrowed;         // that turn is still the one that it got from its parent
    bool keeps_turn;       // its next yield is for a child or for one more urgent, and ends no turn
    bool woken;            // it is queued because it woke, not because its turn ended
    uint32_t slept_us;     // and then, for how long it had slept
    uint32_t dying_us;     // CPU time used since it was killed
    uint64_t billed_us;    // what it has been charged for its children
    uint32_t passed_on_us; // and what its parent has been charged for it
    bool preempt;          // it should yield as soon as it can
    uint64_t roused_at;    // when it last woke or made a thread, if it has not slept since
    bool rouses_to_sleep;  // and whether, the time before, it slept straight afterwards

    // For the policies. A child inherits these.
    int priority, effective;
    uint32_t tickets;
    uint32_t load;
    int64_t pass;
    uint32_t remainder;
    uint64_t lent_us;
    bool boosted;
};

// At boot, with no lock.
void runqueue_init(const char *policy_name);

bool may_run_on(const struct proc *p, const struct cpu *cpu);
// Removes and returns the process that `cpu` should run, or NULL.
struct proc *runqueue_take(struct cpu *cpu);

// Each queues a process that has just become RUNNABLE: as the first of all, by waking, by yielding,
// and as a child.
void runqueue_add_first(struct proc *p);
void runqueue_wake(struct proc *p, bool sync);
void runqueue_put_back(struct proc *p);
void runqueue_split(struct proc *parent, struct proc *child);

// For a process that is about to wake another: whether, to go by the last time, it will then sleep.
bool runqueue_expects_sleep(void);

// At exit. Gives back what is left of a turn that was the parent's.
void runqueue_settle(struct proc *child);
// Of the current process. Needs no lock.
bool runqueue_slice_is_spent(void);
// Whether every CPU that p may use is running something that the policy puts before it.
bool runqueue_shuts_out(struct proc *p);
// After a change to what p's rank or affinity depends on.
void runqueue_reconsider(struct proc *p);
void runqueue_tick(void);
// Makes another CPU enter trap().
void cpu_kick(struct cpu *cpu);

// In sched/account.c. Every change of state goes through set_state.
void set_state(struct proc *p, int state);
// Microseconds since its state changed or, if it is running, since it was last charged.
uint64_t time_in_state(const struct proc *p);
// Brings its times up to date, and returns how many microseconds that added.
uint32_t account_time(struct proc *p);
// A child starts with its parent's rank, so the parent is charged for its first turns.
void account_bill_parent(struct proc *child, uint32_t extra_us);
void account_switch(struct proc *p);
const char *state_name(const struct proc *p);

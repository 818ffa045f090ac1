// Run queues, and each process's accounts. Unless it says otherwise, everything needs ptable.lock.
#pragma once

#include "lib/list.h"

struct cpu;
struct proc;

struct schedinfo {
    struct cpu *cpu;      // whose queue the process is in, or where it runs or last ran
    struct cpu *last_ran; // for counting migrations
    uint32_t affinity;    // a bit for each CPU that it may use
    int64_t rank;         // as of when it joined the queue
    uint64_t since;       // when its state last changed, or it was last charged for CPU time
    int32_t slice_us;     // left of its time slice
    bool preempt;         // it must yield as soon as it can
    bool keeps_slice;     // and will then keep its place in the queue, and the rest of its slice
    bool woken;           // it became RUNNABLE by waking
    uint32_t slept_us;    // and had slept for this long
    uint32_t dying_us;    // CPU time used since it was killed
    uint64_t woke_another_at; // when it last woke a thread, if it has not slept since; or 0
    bool slept_after_waking;  // whether, the time before, it went to sleep straight afterwards

    // For the policies. A child starts with a copy of its parent's.
    int priority;       // from setpriority
    int effective;      // the highest priority of the process and all who wait for its locks
    uint32_t tickets;   // from settickets
    uint32_t load;      // mlfq: recent CPU time
    bool boosted;       // mlfq: it has waited so long that its next slice is at the top level
    int64_t pass;       // stride: its virtual time
    uint32_t remainder; // stride: what the last division by `tickets` left over
};

// At boot, with no lock.
void runqueue_init(const char *policy_name);

bool may_run_on(const struct proc *p, const struct cpu *cpu);
// Removes and returns the process that `cpu` should run, or NULL.
struct proc *runqueue_take(struct cpu *cpu);

// Each queues a process that has just become RUNNABLE. `sync` says that the caller expects to give
// up its CPU soon, so the queued process may as well wait for that CPU.
void runqueue_add_first(struct proc *p);                // the first process of all
void runqueue_add_child(struct proc *child, bool sync); // the caller's new child or thread
void runqueue_wake(struct proc *p, bool sync);          // a process that was SLEEPING
void runqueue_put_back(struct proc *p);                 // the caller, which yields
// Whether p is at the head of this CPU's queue.
bool runqueue_is_next(const struct proc *p);

// Call this when p's rank or affinity may have changed. It requeues or preempts p, as need be.
void runqueue_reconsider(struct proc *p);
// At each tick of each CPU: ends the time slice, if that is due.
void runqueue_tick(void);
// Sends `cpu` an inter-processor interrupt, which makes it enter trap().
void cpu_kick(struct cpu *cpu);

// In sched/account.c. Every change of state goes through set_state.
void set_state(struct proc *p, int state);
// Microseconds since p's state changed or, if p is running, since it was last charged.
uint64_t time_in_state(const struct proc *p);
// Charges p for the time since then, and returns how many microseconds that was.
uint32_t account_time(struct proc *p);
// Counts and traces a switch away from p.
void account_switch(struct proc *p);
// For a caller that is about to wake or start a thread: whether it will then go to sleep, to judge
// by the last time. If so, the wakeup should be synchronous.
bool expects_to_sleep(void);
const char *state_name(const struct proc *p);

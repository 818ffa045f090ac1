// Run queues: which process runs where, and next.
//
// The problem: several CPUs share many RUNNABLE processes. The most urgent should run first, no CPU
// should idle while work waits, and a process should stay on one CPU, whose caches hold its data.
//
// The idea: each CPU has a run queue, sorted by rank. The policy (sched/policy.h) gives the ranks,
// and the lowest runs first. Processes of equal rank take time slices of one tick, round robin.
//
//     wakeup, fork --place()--> cpu0's queue: [rank 0] [rank 0] [rank 2] --> cpu0's scheduler
//                          \--> cpu1's queue: [rank 1]     \--(stolen)-----> cpu1's scheduler
//
// place() guesses where a process will run soonest. Work stealing mends a poor guess: a CPU that
// chooses a process looks at every queue, and an idle CPU does so at each tick.
//
// A synchronous wakeup comes from a process that expects to sleep soon, such as a pipe's writer.
// The woken process is then queued on the waker's CPU, which saves interrupting an idle CPU.
//
// Nothing here switches. To preempt a process, this file sets its `preempt` flag and interrupts
// its CPU; trap() sees the flag and calls yield().
//
// Invariant: a process is in exactly one run queue if it is RUNNABLE, and otherwise in none.
// ptable.lock guards all the queues.
//
// Start reading at runqueue_take(), which scheduler() calls, and then place().
#include "sched/runqueue.h"

#include "debug/chaos.h"
#include "debug/counters.h"
#include "debug/trace.h"
#include "sched/policy.h"
#include "x86/apic.h"
#include "x86/clock.h"

enum { SLICE_US = TICK_US };

void runqueue_init(const char *policy_name)
{
    for (int id = 0; id < NCPU; id++)
        list_init(&cpus[id].runqueue);
    policy_choose(policy_name);
}

bool may_run_on(const struct proc *p, const struct cpu *cpu)
{
    return p->sched.affinity >> cpu->id & 1;
}

void cpu_kick(struct cpu *cpu)
{
    if (cpu != mycpu()) {
        lapic_send(cpu, IPI_VECTOR | VECTOR_KICK);
        COUNT(kicks);
    }
}

// Inserts p by rank. Among equals the longest waiter is first, unless `front` puts p before them.
static void enqueue(struct proc *p, struct cpu *cpu, bool front)
{
    struct list *after = cpu->runqueue.prev;

    p->sched.cpu = cpu;
    p->sched.rank = rank_of(p);
    for (; after != &cpu->runqueue; after = after->prev) {
        const struct schedinfo *other = &container_of(after, struct proc, link)->sched;
        if (other->rank < p->sched.rank ||
            (other->rank == p->sched.rank && !front && other->since <= p->sched.since))
            break;
    }
    list_insert_after(after, &p->link);
    IF_SEARCHING(chaos_queued(p));
}

// A process whose rank is below this can have `cpu` at once.
static int64_t rank_to_beat(const struct cpu *cpu)
{
    if (cpu->idle)
        return INT64_MAX;
    if (!policy->preemptive || !cpu->proc || cpu->proc->sched.preempt)
        return INT64_MIN;
    return rank_of(cpu->proc);
}

// Queues p on an idle CPU, or else on the CPU of the least urgent process that p preempts, and
// interrupts that CPU. The CPU that p last used wins ties, and gets p if no CPU is to be had.
static void place(struct proc *p)
{
    struct cpu *home = p->sched.cpu;

    // If its affinity has changed, take the first CPU that it may use. There is always one.
    for (struct cpu *cpu = cpus; !may_run_on(p, home); cpu++)
        home = cpu;
    struct cpu *best = home;
    for_each_cpu (cpu)
        if (may_run_on(p, cpu) && rank_to_beat(cpu) > rank_to_beat(best))
            best = cpu;

    if (rank_of(p) >= rank_to_beat(best)) {
        enqueue(p, home, false);
        return;
    }
    enqueue(p, best, false);
    if (best->proc)
        best->proc->sched.preempt = best->proc->sched.keeps_slice = true;
    best->idle = false;
    cpu_kick(best);
}

static bool has_idle_cpu(const struct proc *p)
{
    for_each_cpu (cpu)
        if (cpu->idle && may_run_on(p, cpu))
            return true;
    return false;
}

static bool preempts_waker(struct proc *p)
{
    struct proc *waker = myproc();

    return policy->preemptive && waker && waker->state == RUNNING && rank_of(p) < rank_of(waker);
}

// Queues p behind its waker. If the waker runs on after all, an idle CPU steals p at the next tick.
static void place_synchronously(struct proc *p)
{
    struct proc *waiting = list_first(&mycpu()->runqueue, struct proc, link);

    if (!may_run_on(p, mycpu()) || preempts_waker(p)) {
        place(p);
        return;
    }
    if (waiting && has_idle_cpu(waiting)) // only one process can be next here
        runqueue_reconsider(waiting);
    enqueue(p, mycpu(), false);
}

static void new_slice(struct proc *p)
{
    p->sched.slice_us = SLICE_US;
    if (policy->queued)
        policy->queued(p, p->sched.slept_us);
}

void runqueue_add_first(struct proc *p)
{
    p->sched = (struct schedinfo){
        .since = p->sched.since,
        .affinity = (1 << ncpu) - 1,
        .priority = PRIORITY_DEFAULT,
        .effective = PRIORITY_DEFAULT,
        .tickets = TICKETS_DEFAULT,
    };
    new_slice(p);
    enqueue(p, mycpu(), false);
}

void runqueue_add_child(struct proc *child, bool sync)
{
    struct schedinfo *sched = &child->sched;

    account_time(myproc());
    *sched = myproc()->sched; // so the child starts with its parent's rank
    sched->effective = sched->priority;
    sched->slept_us = sched->dying_us = 0;
    sched->woken = sched->preempt = sched->keeps_slice = false;
    new_slice(child);
    if (sync)
        place_synchronously(child);
    else
        place(child);
}

void runqueue_wake(struct proc *p, bool sync)
{
    TRACE(TRACE_WAKEUP, p->pid, (uintptr_t)p->chan, p->waits_on);
    p->usage.wakeups++;
    new_slice(p);
    if (sync)
        place_synchronously(p);
    else
        place(p);
}

void runqueue_put_back(struct proc *p)
{
    const bool same_slice = p->sched.keeps_slice && p->sched.slice_us > 0;

    if (!same_slice)
        new_slice(p);
    if (may_run_on(p, mycpu()))
        enqueue(p, mycpu(), same_slice);
    else
        place(p);
}

bool runqueue_is_next(const struct proc *p)
{
    return mycpu()->runqueue.next == &p->link || chaos_on; // a search chooses at each fork
}

static struct proc *first_allowed(struct cpu *owner, const struct cpu *cpu)
{
    list_for_each (p, &owner->runqueue, struct proc, link)
        if (may_run_on(p, cpu))
            return p;
    return NULL;
}

// Whether to steal `remote` rather than run `best`. Between equals the longer wait wins, which
// balances the load. But a process that has not used up its time slice has a head start of one
// slice, so that processes which work together, as the two ends of a pipe do, stay on one CPU.
static bool worth_stealing(const struct proc *remote, const struct proc *best)
{
    const bool slice_expired = best->sched.preempt && !best->sched.keeps_slice;

    if (remote->sched.rank != best->sched.rank)
        return remote->sched.rank < best->sched.rank;
    return remote->sched.since + (slice_expired ? 0 : SLICE_US) < best->sched.since;
}

static struct proc *best_for(struct cpu *cpu)
{
    struct proc *best = list_first(&cpu->runqueue, struct proc, link);

    for_each_cpu (other) {
        // A CPU that runs no process is about to take from its own queue.
        struct proc *remote = other != cpu && other->proc ? first_allowed(other, cpu) : NULL;
        if (remote && (!best || worth_stealing(remote, best)))
            best = remote;
    }
    return best;
}

struct proc *runqueue_take(struct cpu *cpu)
{
    struct proc *p = best_for(cpu);

    if (policy->pick && !(p && p->sched.rank == RANK_DYING))
        p = policy->pick(cpu);
    if (chaos_on)
        p = chaos_pick(cpu, p);
    if (p) {
        list_remove(&p->link);
        p->usage.migrations += p->sched.last_ran && p->sched.last_ran != cpu;
        p->sched.cpu = p->sched.last_ran = cpu;
        p->sched.preempt = p->sched.keeps_slice = false;
    }
    return p;
}

static bool is_outranked(struct proc *running)
{
    const struct proc *rival = policy->preemptive ? best_for(running->sched.cpu) : NULL;

    return rival && rival->sched.rank < rank_of(running);
}

void runqueue_reconsider(struct proc *p)
{
    if (p->state == RUNNABLE) {
        list_remove(&p->link);
        place(p);
    } else if (p->state == RUNNING && (!may_run_on(p, p->sched.cpu) || is_outranked(p))) {
        p->sched.preempt = p->sched.keeps_slice = true;
        cpu_kick(p->sched.cpu);
    }
}

void runqueue_tick(void)
{
    struct proc *p = myproc();

    if (p) {
        account_time(p);
        // A time slice can end only at a tick, so round to the nearest.
        const bool expired = p->sched.slice_us < TICK_US / 2;
        if (expired || is_outranked(p)) {
            p->sched.preempt = true;
            p->sched.keeps_slice = !expired;
        }
    }
    if (policy->tick)
        policy->tick(mycpu());
}

// A run queue for each CPU, sorted by the policy's rank. A process is queued where it is likely
// to run soonest, but any CPU that looks for work takes a better one from the head of another
// queue. So a poor guess costs at most a tick.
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
    for (int id = 0; id < NCPU; id++) {
        list_init(&cpus[id].runqueue);
        list_init(&cpus[id].on_their_way);
    }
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

// Puts p behind those of its equals that have waited longer or, with `front`, behind only those
// that have just been forked.
INLINE void enqueue(struct proc *p, struct cpu *cpu, bool front)
{
    struct list *place = cpu->runqueue.prev;

    p->sched.cpu = cpu;
    p->sched.rank = rank_of(p);
    for (; place != &cpu->runqueue; place = place->prev) {
        const struct schedinfo *other = &container_of(place, struct proc, link)->sched;
        if (other->rank < p->sched.rank ||
            (other->rank == p->sched.rank &&
             (front ? other->borrowed : other->since <= p->sched.since)))
            break;
    }
    list_insert_after(place, &p->link);
}

// How much `cpu` would lose by running something else now; higher is less.
static int64_t availability(const struct cpu *cpu)
{
    if (cpu->idle)
        return INT64_MAX;
    if (!policy->preemptive || !cpu->proc || cpu->proc->sched.preempt)
        return INT64_MIN;
    return rank_of(cpu->proc);
}

// Queues p on an idle CPU, or else on the one with the least urgent process that it preempts,
// and tells that CPU. Its last CPU wins ties, and gets it if neither exists.
static void place(struct proc *p)
{
    struct cpu *home = p->sched.cpu;

    for (struct cpu *cpu = cpus; !may_run_on(p, home); cpu++)
        home = cpu;
    struct cpu *best = home;
    for_each_cpu (cpu)
        if (may_run_on(p, cpu) && availability(cpu) > availability(best))
            best = cpu;

    if (availability(best) <= rank_of(p)) {
        enqueue(p, home, false);
        return;
    }
    enqueue(p, best, false);
    if (best->proc)
        best->proc->sched.preempt = best->proc->sched.keeps_turn = true;
    best->idle = false;
    cpu_kick(best);
}

static void offer_to_idle(struct proc *p)
{
    for_each_cpu (cpu) {
        if (cpu->idle && may_run_on(p, cpu)) {
            runqueue_reconsider(p);
            return;
        }
    }
}

// Queues p behind the running process, which is expected to stop soon. Only one can be next, so any
// that waits here already is better off on an idle CPU.
INLINE void enqueue_here(struct proc *p, bool front)
{
    struct proc *waiting = list_first(&mycpu()->runqueue, struct proc, link);

    if (unlikely(waiting))
        offer_to_idle(waiting);
    enqueue(p, mycpu(), front);
}

// Only a process that goes to the back of a queue gets a new slice.
INLINE void start_turn(struct proc *p)
{
    p->sched.slice_us = SLICE_US;
    p->sched.borrowed = false;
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
    start_turn(p);
    enqueue(p, mycpu(), false);
}

INLINE bool preempts_waker(struct proc *p)
{
    struct proc *waker = myproc();

    return policy->preemptive && !policy->spares_waker && waker && waker->state == RUNNING &&
           rank_of(p) < rank_of(waker);
}

void runqueue_wake(struct proc *p, bool sync)
{
    TRACE(TRACE_WAKEUP, p->pid, (uintptr_t)p->chan, p->waits_on);
    p->usage.wakeups++;
    start_turn(p);
    // If the waker runs on after all, an idle CPU takes p at its next tick.
    if (sync && may_run_on(p, mycpu()) && !preempts_waker(p) && !chaos_coin())
        enqueue_here(p, false);
    else
        place(p);
}

bool runqueue_expects_sleep(void)
{
    struct schedinfo *own = &myproc()->sched;
    const bool expected = own->rouses_to_sleep;

    own->rouses_to_sleep = false; // account_switch may prove otherwise
    own->roused_at = clock_us();
    return expected;
}

void runqueue_put_back(struct proc *p)
{
    const bool same_turn = p->sched.keeps_turn && p->sched.slice_us > 0;

    if (!same_turn)
        start_turn(p);
    if (may_run_on(p, mycpu()))
        enqueue(p, mycpu(), same_turn);
    else
        place(p);
}

void runqueue_split(struct proc *parent, struct proc *child)
{
    account_time(parent);
    parent->sched.slice_us /= 2;
    parent->sched.woken = false;
    child->sched = parent->sched;
    child->sched.effective = child->sched.priority;
    child->sched.dying_us = 0;
    child->sched.billed_us = child->sched.passed_on_us = 0;
    child->sched.borrowed = true;
    child->sched.preempt = false;
    const bool forking = parent->sched.keeps_turn = child->main == child; // and so about to yield
    if ((forking || runqueue_expects_sleep()) && may_run_on(child, mycpu()) && !chaos_coin())
        enqueue_here(child, true);
    else
        place(child);
}

void runqueue_settle(struct proc *child)
{
    struct schedinfo *parent = &child->parent->sched;

    account_time(child);
    if (child->sched.borrowed)
        parent->slice_us = MIN(parent->slice_us + child->sched.slice_us, SLICE_US);
    // Nobody will answer for its orphans, so leaving any costs a turn.
    account_bill_parent(child, list_empty(&child->children) ? 0 : SLICE_US);
}

bool runqueue_slice_is_spent(void)
{
    return PEEK(myproc()->sched.slice_us) <= 0; // a tick could as well use it up just afterwards
}

static struct proc *first_allowed(struct cpu *owner, const struct cpu *cpu)
{
    list_for_each (p, &owner->runqueue, struct proc, link)
        if (may_run_on(p, cpu))
            return p;
    return NULL;
}

// Among equals, a process that has just woken or been forked stays with its CPU. Those that use
// up their turns go by waiting time instead, which evens out queues of different lengths.
static bool goes_before(const struct proc *remote, const struct proc *best)
{
    if (remote->sched.rank != best->sched.rank)
        return remote->sched.rank < best->sched.rank;
    return !best->sched.woken && best->sched.slice_us == SLICE_US &&
           remote->sched.since < best->sched.since;
}

INLINE struct proc *best_for(struct cpu *cpu)
{
    struct proc *best = list_first(&cpu->runqueue, struct proc, link);

    // Looking at other CPUs' queues is slow. Without ranks, only the dying could go first, and
    // they are next where they are.
    if (!policy->rank && best && best->sched.woken)
        return best;
    for_each_cpu (other) {
        // A CPU with no process has been told of its work, and is on its way.
        struct proc *remote = other != cpu && other->proc ? first_allowed(other, cpu) : NULL;
        if (remote && (!best || goes_before(remote, best)))
            best = remote;
    }
    return best;
}

struct proc *runqueue_take(struct cpu *cpu)
{
    struct proc *p = best_for(cpu);

    if (policy->pick && !(p && p->sched.rank == RANK_DYING))
        p = policy->pick(cpu);
    if (p) {
        list_remove(&p->link);
        p->usage.migrations += p->sched.last_ran && p->sched.last_ran != cpu;
        p->sched.cpu = p->sched.last_ran = cpu;
        p->sched.preempt = p->sched.keeps_turn = false;
    }
    return p;
}

static bool is_outranked(struct proc *running)
{
    const struct proc *rival = policy->preemptive ? best_for(running->sched.cpu) : NULL;

    return rival && rival->sched.rank < rank_of(running);
}

bool runqueue_shuts_out(struct proc *p)
{
    for_each_cpu (cpu)
        if (may_run_on(p, cpu) &&
            !(policy->preemptive && cpu->proc && rank_of(cpu->proc) < rank_of(p)))
            return false;
    return true;
}

void runqueue_reconsider(struct proc *p)
{
    if (p->state == RUNNABLE) {
        list_remove(&p->link);
        place(p);
    } else if (p->state == RUNNING && (!may_run_on(p, p->sched.cpu) || is_outranked(p))) {
        p->sched.preempt = p->sched.keeps_turn = true;
        cpu_kick(p->sched.cpu);
    }
}

void runqueue_tick(void)
{
    struct proc *p = myproc();

    if (p) {
        account_time(p);
        // A turn can end only at a tick, so round to the nearest.
        const bool spent = p->sched.slice_us < TICK_US / 2;
        if (spent || is_outranked(p)) {
            p->sched.preempt = true;
            p->sched.keeps_turn = !spent;
        }
    }
    if (policy->tick)
        policy->tick(mycpu());
}

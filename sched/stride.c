// Stride scheduling: each process gets CPU time in proportion to its tickets.
//
// Each process has a clock in virtual time, called its pass. Running advances the pass by the time
// used divided by the tickets, and the process with the lowest pass runs next. That is rank() and
// ran(). A process that wakes starts from its CPU's virtual time, so sleeping earns no credit.
//
// The rest is for several CPUs. Virtual time runs faster on a CPU whose processes hold few tickets,
// so each CPU has its own, and a pass is kept within a few strides of the virtual time on the CPUs
// that the process may use. A stride is what one time slice adds to a pass. Skip tick() and its
// helpers at a first reading: they matter only when affinities keep processes to different CPUs.
#include "sched/policy.h"

enum {
    PASS_PER_US = 1024,       // at one ticket
    LONGEST_RUN_US = 1 << 20, // anything longer was a pause of the host
    LEEWAY_STRIDES = 4,       // how far a pass may be from the virtual time
};

_Static_assert(INT64_MAX / PASS_PER_US / 1000000 / (366 * 86400) > 200, "passes last 200 years");

static int64_t virtual_time[NCPU]; // the highest pass that each CPU has chosen to run

static int64_t strides(const struct proc *p, int count)
{
    return count * (TICK_US * PASS_PER_US / (int)p->sched.tickets);
}

// The CPUs for which p competes. A waiter for a lock competes where the holder runs.
static uint32_t cpus_of(const struct proc *p)
{
    while (blocker_of(p))
        p = blocker_of(p);
    return p->sched.affinity;
}

static int64_t virtual_time_for(const struct proc *p)
{
    const uint32_t allowed = cpus_of(p);
    int64_t furthest = 0;

    for_each_cpu (cpu)
        if (allowed >> cpu->id & 1)
            furthest = MAX(furthest, virtual_time[cpu->id]);
    return furthest;
}

// A sleeper is never behind `now`, or on waking it would own the CPU until it had caught up.
static int64_t bounded_pass(const struct proc *p, int64_t now, bool asleep)
{
    const int64_t leeway = strides(p, LEEWAY_STRIDES);
    const int64_t least = asleep ? now : now - leeway;

    return MIN(MAX(p->sched.pass, least), now + leeway);
}

static int64_t rank(const struct proc *p)
{
    const bool asleep = p->state == SLEEPING;
    const int64_t now = virtual_time_for(p), pass = bounded_pass(p, now, asleep);

    // Sleepers within a stride of `now` are equals, so that a wait queue keeps its order.
    return asleep && pass < now + strides(p, 1) ? now : pass;
}

// A lock's holder that runs on a waiter's pass advances that pass: this is ticket transfer. If the
// pass stood still, it would be the lowest for ever, and all other processes would starve.
static void ran(struct proc *running, uint32_t us)
{
    struct proc *p = inherits_from(running);
    const struct cpu *cpu = mycpu();
    const uint32_t cost = MIN(us, (uint32_t)LONGEST_RUN_US) * PASS_PER_US + p->sched.remainder;

    virtual_time[cpu->id] = MAX(virtual_time[cpu->id], cpu->proc->sched.rank);
    p->sched.pass = bounded_pass(p, virtual_time_for(p), p->state == SLEEPING);
    p->sched.pass += cost / p->sched.tickets;
    p->sched.remainder = cost % p->sched.tickets;
}

static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.pass = bounded_pass(p, virtual_time_for(p), slept_us > 0);
}

static bool competes(const struct proc *p)
{
    return p->state == RUNNABLE || p->state == RUNNING;
}

// `cpu`, and every CPU that shares with it, directly or through other CPUs, a process whose
// virtual time is short of `limit`.
static uint32_t cpus_tied_to(const struct cpu *cpu, int64_t limit)
{
    uint32_t tied = 1 << cpu->id;

    for (uint32_t before = 0; tied != before;) {
        before = tied;
        for_each_proc (p)
            if (competes(p) && cpus_of(p) & tied && virtual_time_for(p) < limit)
                tied |= cpus_of(p);
    }
    return tied;
}

// Advances the virtual time of the `tied` CPUs, and the passes of the processes confined to them,
// all by the same step. If the CPUs advanced separately, a process that may use two of them would
// be given both steps, and starve.
static void catch_up(uint32_t tied, int64_t step, int64_t limit)
{
    for_each_cpu (cpu)
        if (tied >> cpu->id & 1)
            step = MIN(step, limit - virtual_time[cpu->id]);
    for_each_cpu (cpu)
        if (tied >> cpu->id & 1)
            virtual_time[cpu->id] += step;
    for_each_proc (p) {
        if (p->state == UNUSED || p->state == EMBRYO || cpus_of(p) & ~tied)
            continue;
        // Bounded, or a pass that is far ahead would stay so, and never be chosen.
        p->sched.pass = MIN(p->sched.pass + step, virtual_time_for(p) + strides(p, LEEWAY_STRIDES));
        if (p->state == RUNNING) // ran() takes the virtual time from this rank
            p->sched.rank += step;
        else
            runqueue_reconsider(p);
    }
}

// If this CPU's virtual time is far behind that of a queued process which could run here, the
// processes that are pinned here would always win. So this CPU catches up.
static void tick(struct cpu *cpu)
{
    int64_t furthest = 0;

    if (!cpu->proc)
        return;
    for_each_cpu (owner)
        list_for_each (p, &owner->runqueue, struct proc, link)
            if (may_run_on(p, cpu))
                furthest = MAX(furthest, virtual_time_for(p));
    const int64_t gap = furthest - virtual_time[cpu->id] - strides(cpu->proc, LEEWAY_STRIDES);
    if (gap > 0)
        catch_up(cpus_tied_to(cpu, furthest), gap, furthest);
}

POLICY(.name = "stride", .rank = rank, .ran = ran, .queued = queued, .tick = tick);

// Proportional share. Running advances a process's pass, the more slowly the more tickets it has,
// and the one that is furthest behind runs next.
//
// Passes race ahead on a CPU whose processes hold few tickets. So each CPU has its own "present",
// and a pass is kept within a few turns of the present on the CPUs that the process may use.
#include "sched/policy.h"

enum {
    PASS_PER_US = 1024,       // at one ticket
    LONGEST_RUN_US = 1 << 20, // anything longer was a pause of the host
    LEEWAY_TURNS = 4,
};

_Static_assert(INT64_MAX / PASS_PER_US / 1000000 / (366 * 86400) > 200, "passes last 200 years");

static int64_t present[NCPU]; // the furthest pass at which that CPU has chosen a process

static int64_t turns(const struct proc *p, int count)
{
    return count * (TICK_US * PASS_PER_US / (int)p->sched.tickets);
}

// One who waits for a lock competes where the holder does.
static uint32_t cpus_of(const struct proc *p)
{
    while (obstacle_of(p))
        p = obstacle_of(p);
    return p->sched.affinity;
}

static int64_t present_for(const struct proc *p)
{
    const uint32_t allowed = cpus_of(p);
    int64_t furthest = 0;

    for_each_cpu (cpu)
        if (allowed >> cpu->id & 1)
            furthest = MAX(furthest, present[cpu->id]);
    return furthest;
}

// Sleeping earns no credit, or the sleeper would own the CPU until it had caught up.
static int64_t bounded_pass(const struct proc *p, int64_t now, bool asleep)
{
    const int64_t leeway = turns(p, LEEWAY_TURNS);
    const int64_t least = asleep ? now : now - leeway;

    return MIN(MAX(p->sched.pass, least), now + leeway);
}

static int64_t rank(const struct proc *p)
{
    const bool asleep = p->state == SLEEPING;
    const int64_t now = present_for(p), pass = bounded_pass(p, now, asleep);

    // Sleepers that owe less than a turn are equals, so that microseconds do not reorder a line.
    return asleep && pass < now + turns(p, 1) ? now : pass;
}

static void ran(struct proc *p, uint32_t us)
{
    const struct cpu *cpu = mycpu();
    const uint32_t cost = MIN(us, (uint32_t)LONGEST_RUN_US) * PASS_PER_US + p->sched.remainder;

    present[cpu->id] = MAX(present[cpu->id], cpu->proc->sched.rank);
    p->sched.pass = bounded_pass(p, present_for(p), p->state == SLEEPING) + cost / p->sched.tickets;
    p->sched.remainder = cost % p->sched.tickets;
}

static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.pass = bounded_pass(p, present_for(p), slept_us > 0);
}

static bool competes(const struct proc *p)
{
    return p->state == RUNNABLE || p->state == RUNNING;
}

// `cpu`, and those that are linked to it by processes whose present is short of `limit`.
static uint32_t cpus_tied_to(const struct cpu *cpu, int64_t limit)
{
    uint32_t tied = 1 << cpu->id;

    for (uint32_t before = 0; tied != before;) {
        before = tied;
        for_each_proc (p)
            if (competes(p) && cpus_of(p) & tied && present_for(p) < limit)
                tied |= cpus_of(p);
    }
    return tied;
}

// Moves some CPUs forward, with all who are confined to them, keeping their distances. If they
// moved one by one, a process that may use two would get both steps, and starve.
static void catch_up(uint32_t tied, int64_t step, int64_t limit)
{
    for_each_cpu (cpu)
        if (tied >> cpu->id & 1)
            step = MIN(step, limit - present[cpu->id]);
    for_each_cpu (cpu)
        if (tied >> cpu->id & 1)
            present[cpu->id] += step;
    for_each_proc (p) {
        if (p->state == UNUSED || p->state == EMBRYO || cpus_of(p) & ~tied)
            continue;
        // Bounded, or an old debt would put it last again at each step.
        p->sched.pass = MIN(p->sched.pass + step, present_for(p) + turns(p, LEEWAY_TURNS));
        if (p->state == RUNNING) // `ran` takes the present from it
            p->sched.rank += step;
        else
            runqueue_reconsider(p);
    }
}

// If this CPU's present is far behind that of a process which waits and could run here, those who
// are pinned here would shut that one out.
static void tick(struct cpu *cpu)
{
    int64_t furthest = 0;

    if (!cpu->proc)
        return;
    for_each_cpu (owner)
        list_for_each (p, &owner->runqueue, struct proc, link)
            if (may_run_on(p, cpu))
                furthest = MAX(furthest, present_for(p));
    const int64_t gap = furthest - present[cpu->id] - turns(cpu->proc, LEEWAY_TURNS);
    if (gap > 0)
        catch_up(cpus_tied_to(cpu, furthest), gap, furthest);
}

POLICY(.name = "stride", .rank = rank, .ran = ran, .lent = ran, .queued = queued, .tick = tick);

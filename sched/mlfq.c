// Multi-level feedback queue: the less CPU time a process has used lately, the sooner it runs.
//
// There are three levels, and a process's level is its rank, so level 0 is the top. The level
// follows from one number, the load: recent CPU time. Running adds to the load by the microsecond,
// so yielding just before a tick gains nothing, and only sleeping takes from it.
//
// Busy upper levels could starve the lower ones. Aging prevents that: see tick().
#include "sched/policy.h"

enum {
    LEVELS = 3,
    MIDDLE_LOAD = 5000, // microseconds; from here on a process is at level 1
    BOTTOM_LOAD = 30000,
    MAX_LOAD = 60000,
    SLEEP_PER_LOAD = 8, // so a process stays on top if it runs for under a ninth of the time
    STARVED_US = 500000,
    WINDOW_TICKS = 3,
};

// How much time each CPU has given each level in the last few ticks.
static struct window {
    uint32_t used_us[LEVELS];
    int ticks;
} windows[NCPU];

static uint32_t load_after_sleep(const struct proc *p, uint64_t slept_us)
{
    return p->sched.load - MIN(p->sched.load, slept_us / SLEEP_PER_LOAD);
}

// A sleeper has the level that it would wake to.
static int64_t rank(const struct proc *p)
{
    const bool asleep = p->state == SLEEPING;
    const uint32_t load = load_after_sleep(p, asleep ? time_in_state(p) : 0);

    if (p->sched.boosted && !asleep)
        return 0;
    return (load >= MIDDLE_LOAD) + (load >= BOTTOM_LOAD);
}

static void ran(struct proc *p, uint32_t us)
{
    p->sched.load = MIN(p->sched.load + MIN(us, (uint32_t)MAX_LOAD), (uint32_t)MAX_LOAD);
    if (p == myproc() && p->sched.rank > 0)
        windows[mycpu()->id].used_us[p->sched.rank] += us;
}

static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.load = load_after_sleep(p, slept_us);
    p->sched.boosted = false;
}

// Gives the longest waiter at `level` one time slice at the top, if it has waited too long.
static void boost(struct cpu *cpu, int level)
{
    struct proc *oldest = NULL;

    list_for_each (p, &cpu->runqueue, struct proc, link)
        if (p->sched.rank == level && (!oldest || p->sched.since < oldest->sched.since))
            oldest = p;
    if (oldest && time_in_state(oldest) > STARVED_US) {
        oldest->sched.boosted = true;
        runqueue_reconsider(oldest);
    }
}

// Aging. A level that gets CPU time shares it round robin, so only a level that gets none needs a
// boost. Boosting everybody at once would keep interactive processes waiting behind them all.
static void tick(struct cpu *cpu)
{
    struct window *window = &windows[cpu->id];

    if (++window->ticks < WINDOW_TICKS)
        return;
    for (int level = 1; level < LEVELS; level++)
        if (window->used_us[level] < TICK_US / 2)
            boost(cpu, level);
    *window = (struct window){0};
}

POLICY(.name = "mlfq", .rank = rank, .preemptive = true, .ran = ran, .queued = queued,
       .tick = tick);

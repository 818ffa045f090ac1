// Multi-level feedback: the less CPU a process has used lately, the sooner it runs.
//
// Its level follows from one number, its load. Running adds to that by the microsecond, so it
// gains nothing by yielding just before a tick, and only sleeping takes from it.
#include "sched/policy.h"

enum {
    MIDDLE_LOAD = 5000, // microseconds
    BOTTOM_LOAD = 30000,
    MAX_LOAD = 60000,
    SLEEP_PER_LOAD = 8, // so a process stays on top if it runs for under a ninth of the time
    LOAN_US = 500000,   // how long a lock's holder may run at a waiter's level
    LEVELS = 3,
    STARVED_US = 500000,
    WINDOW_TICKS = 3,
};

// What each CPU has given each level lately.
static struct window {
    uint32_t used_us[LEVELS];
    int ticks;
} windows[NCPU];

static uint64_t after_sleep(uint64_t used_us, uint64_t slept_us)
{
    return used_us - MIN(used_us, slept_us / SLEEP_PER_LOAD);
}

// A sleeper has the level that it would wake to.
static int64_t rank(const struct proc *p)
{
    const bool asleep = p->state == SLEEPING;
    const uint64_t slept_us = asleep ? time_in_state(p) : 0,
                   load = after_sleep(p->sched.load, slept_us);

    if (p->sched.boosted && !asleep)
        return 0;
    if (obstacle_of(p) && after_sleep(p->sched.lent_us, slept_us) > LOAN_US)
        return LEVELS - 1; // it has no more to lend
    return (load >= MIDDLE_LOAD) + (load >= BOTTOM_LOAD);
}

static void lent(struct proc *p, uint32_t us)
{
    p->sched.lent_us += us;
}

static void ran(struct proc *p, uint32_t us)
{
    p->sched.load = MIN(p->sched.load + MIN(us, (uint32_t)MAX_LOAD), (uint32_t)MAX_LOAD);
    if (p == myproc() && p->sched.rank > 0)
        windows[mycpu()->id].used_us[p->sched.rank] += us;
}

static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.load = after_sleep(p->sched.load, slept_us);
    p->sched.lent_us = after_sleep(p->sched.lent_us, slept_us);
    p->sched.boosted = false;
}

// Gives one turn at the top to whoever has waited longest at that level, if that is too long.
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

// A level that gets time serves its processes in turn, so only one that gets none needs help.
// Boosting more, or for longer, would bury the interactive processes.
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

// The two ends of a busy pipe drift across the levels' edges, and would keep preempting each other.
POLICY(.name = "mlfq", .rank = rank, .preemptive = true, .spares_waker = true, .ran = ran,
       .lent = lent, .queued = queued, .tick = tick);

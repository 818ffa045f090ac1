// Multi-level feedback: the less CPU a process has used lately, the sooner it runs.
//
// Its level follows from one number, its load. Running adds to that by the microsecond, so it
// gains nothing by yielding just before a tick, and only sleeping takes from it.
#include "sched/policy.h"

#include "x86/clock.h"

enum {
    MIDDLE_LOAD = 5000, // microseconds
    BOTTOM_LOAD = 30000,
    MAX_LOAD = 60000,
    SLEEP_PER_LOAD = 8, // so a process stays on top if it runs for under a ninth of the time
    STARVED_US = 500000,
};

static int64_t rank(const struct proc *p)
{
    return (p->sched.load >= MIDDLE_LOAD) + (p->sched.load >= BOTTOM_LOAD);
}

static void ran(struct proc *p, uint32_t us)
{
    p->sched.load = MIN(p->sched.load + MIN(us, (uint32_t)MAX_LOAD), (uint32_t)MAX_LOAD);
}

static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.load -= MIN(p->sched.load, slept_us / SLEEP_PER_LOAD);
}

// Boosts one starved process a tick. Boosting all at once would bury the interactive ones.
static void tick(struct cpu *cpu)
{
    const uint64_t now = clock_us();

    list_for_each (p, &cpu->runqueue, struct proc, link) {
        if (rank(p) > 0 && now > p->sched.since + STARVED_US) {
            p->sched.load = 0;
            runqueue_reconsider(p);
            return;
        }
    }
}

// The two ends of a busy pipe drift across the levels' edges, and would keep preempting each other.
POLICY(.name = "mlfq", .rank = rank, .preemptive = true, .spares_waker = true, .ran = ran,
       .queued = queued, .tick = tick);

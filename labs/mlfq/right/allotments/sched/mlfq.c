// Multi-level feedback by allotments: a process drops a level for each that it uses up, and once a
// second everybody goes back to the top.
#include "sched/policy.h"

enum { LEVELS = 4, ALLOTMENT_US = TICK_US, BOOST_TICKS = 100 };

static int64_t rank(const struct proc *p)
{
    return p->sched.load / ALLOTMENT_US;
}

static void ran(struct proc *p, uint32_t us)
{
    p->sched.load = MIN(p->sched.load + us, (uint32_t)(LEVELS - 1) * ALLOTMENT_US);
}

static void tick(struct cpu *cpu)
{
    static int since_boost;

    if (cpu->id != 0 || ++since_boost < BOOST_TICKS)
        return;
    since_boost = 0;
    for_each_proc (p) {
        if (p->state != UNUSED && p->state != EMBRYO) {
            p->sched.load = 0;
            runqueue_reconsider(p);
        }
    }
}

POLICY(.name = "mlfq", .rank = rank, .preemptive = true, .ran = ran, .tick = tick);

// Strict priorities: a process runs only when nothing more urgent can. It goes by the effective
// priority, which includes what a lock's holder inherits from those who wait (see sleeplock.c).
#include "sched/policy.h"

static int64_t rank(const struct proc *p)
{
    return -p->sched.effective;
}

POLICY(.name = "priority", .rank = rank, .preemptive = true);

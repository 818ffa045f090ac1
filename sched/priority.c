// Strict priorities: a process runs only when nothing more urgent can.
#include "sched/policy.h"

static int64_t rank(const struct proc *p)
{
    return -p->sched.priority;
}

POLICY(.name = "priority", .rank = rank, .preemptive = true);

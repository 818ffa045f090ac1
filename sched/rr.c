// Round robin: all ranks are equal, so processes simply take turns.
#include "sched/policy.h"

static int64_t rank(const struct proc *p)
{
    return 0;
}

POLICY(.name = "rr", .rank = rank);

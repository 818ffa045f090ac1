// Multi-level feedback with one level and no feedback, which is round robin.
// labs/mlfq/README.md says what it should become.
#include "sched/policy.h"

static int64_t rank(const struct proc *p)
{
    return 0;
}

POLICY(.name = "mlfq", .rank = rank);

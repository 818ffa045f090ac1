// Proportional share. Running advances a process's pass, the more slowly the more tickets it has,
// and the one that is furthest behind runs next.
#include "sched/policy.h"

enum { STRIDE_OF_ONE_TICKET = 1 << 24 };

static int64_t present; // the furthest pass at which a process has been chosen

static int64_t rank(const struct proc *p)
{
    return p->sched.pass;
}

static void ran(struct proc *p, uint32_t us)
{
    present = MAX(present, p->sched.rank);
    p->sched.pass += (int64_t)us * (STRIDE_OF_ONE_TICKET / p->sched.tickets);
}

// A process that fell behind by sleeping would otherwise own the CPU until it had caught up.
static void queued(struct proc *p, uint32_t slept_us)
{
    p->sched.pass = MAX(p->sched.pass, present);
}

POLICY(.name = "stride", .rank = rank, .ran = ran, .queued = queued);

// Inheritance from the other end: ask of every waiter whether its chain leads to p.
#include "sched/inherit.h"

#include "sched/policy.h"

static bool depends_on(const struct proc *waiter, const struct proc *p)
{
    while (waiter && waiter != p)
        waiter = blocker_of(waiter);
    return waiter;
}

struct proc *inherits_from(struct proc *p)
{
    struct proc *best = p;

    for_each_proc (other)
        if (other->lock_wait.lock && own_rank(other) < own_rank(best) && depends_on(other, p))
            best = other;
    return best;
}

void update_inheritance(struct proc *p)
{
    for (; p; p = blocker_of(p)) {
        p->sched.effective = p->sched.priority;
        for_each_proc (other)
            if (blocker_of(other) == p)
                p->sched.effective = MAX(p->sched.effective, other->sched.effective);
        runqueue_reconsider(p);
    }
}

// No priority inheritance yet: every process runs with its own rank, whoever waits for it.
// labs/inheritance/README.md says what to do about that.
#include "sched/inherit.h"

#include "sched/policy.h"

struct proc *inherits_from(struct proc *p)
{
    return p;
}

void update_inheritance(struct proc *p)
{
    if (p) {
        p->sched.effective = p->sched.priority;
        runqueue_reconsider(p);
    }
}

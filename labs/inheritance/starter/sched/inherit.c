// Inheritance, so far without any: every process runs on its own rank, whoever waits for it.
// labs/inheritance/README.md says what to do about that.
#include "sched/inherit.h"

#include "sched/channel.h"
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
    channel_relay(); // keep this last: a sleeper may now be more urgent than one who was woken
}

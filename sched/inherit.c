// A process waits for at most one lock, and a wait that would close a circle is refused. So those
// who depend on a process form a tree beneath it. Ranks may change as time passes, so the best
// in that tree is looked for when it is wanted, and is not remembered.
#include "sched/inherit.h"

#include "sched/channel.h"
#include "sched/policy.h"

#define for_each_waiter(waiter, holder)                                                          \
    for (struct lock_record *held = (holder)->held; held; held = held->next_held)                \
        list_for_each (waiter, &container_of(held, struct sleeplock, record)->line, struct proc, \
                       claim.link)

struct proc *inherit_lender(struct proc *p)
{
    static struct proc *tree[NPROC]; // recursion would overflow a kernel stack
    struct proc *best = p;
    int count = 0;

    tree[count++] = p;
    for (int i = 0; i < count; i++) {
        for_each_waiter (waiter, tree[i]) {
            tree[count++] = waiter;
            if (own_rank(waiter) < own_rank(best))
                best = waiter;
        }
    }
    return best;
}

void update_inheritance(struct proc *p)
{
    for (; p; p = obstacle_of(p)) {
        p->sched.effective = p->sched.priority;
        for_each_waiter (waiter, p)
            p->sched.effective = MAX(p->sched.effective, waiter->sched.effective);
        runqueue_reconsider(p);
    }
    channel_relay(); // the chain may end in one who sleeps beside a lock that is free
}

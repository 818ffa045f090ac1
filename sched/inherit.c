// Priority inheritance: a lock's holder is as urgent as the most urgent process that waits for it.
//
// Without that, an urgent waiter would be kept waiting by any process that outranks the holder,
// which is priority inversion (make demo BUG=priority-inversion).
//
// A waiter may hold locks too, and have waiters of its own. A process waits for at most one lock,
// and sleeplock.c refuses a wait that would close a circle, so the waiters form a tree:
//
//     A <-- B <-- D      B and C wait for locks that A holds, and D for a lock that B holds.
//       <-- C            A runs with the lowest rank of the four, and B with its own or D's.
//
// Ranks change as time passes, so the tree is searched whenever a rank is wanted.
#include "sched/inherit.h"

#include "sched/policy.h"

#define for_each_waiter(waiter, holder)                                                \
    for (struct lock_record *held = (holder)->held; held; held = held->next_held)      \
        list_for_each (waiter, &container_of(held, struct sleeplock, record)->waiters, \
                       struct proc, lock_wait.link)

struct proc *inherits_from(struct proc *p)
{
    static struct proc *tree[NPROC]; // a breadth-first search: recursion would overflow the stack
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
    for (; p; p = blocker_of(p)) {
        p->sched.effective = p->sched.priority;
        for_each_waiter (waiter, p)
            p->sched.effective = MAX(p->sched.effective, waiter->sched.effective);
        runqueue_reconsider(p);
    }
}

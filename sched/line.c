// Whoever lets go of a lock or a semaphore only frees it, and wakes one waiter. Handing it over
// every time would be fair, but would cost a switch for each use from then on (a convoy). So a
// running process may overtake the line, unless someone in it is more urgent or out of patience.
#include "sched/line.h"

#include "debug/lockstat.h"
#include "sched/channel.h"
#include "sched/policy.h"

enum { PATIENCE = 32 };

void line_join(struct list *line, struct sleeplock *lock)
{
    struct claim *claim = &myproc()->claim;

    *claim = (struct claim){.lock = lock, .patience = PATIENCE};
    list_push_back(line, &claim->link);
}

bool line_is_waiting(void)
{
    return !list_empty(&myproc()->claim.link);
}

int line_sleep(struct list *line, struct wait_terms terms)
{
    struct claim *claim = &myproc()->claim;
    const struct sleeplock *lock = claim->lock;
    uint64_t since_us = clock_us();

    if (lock)
        update_inheritance(lock->holder);
    const int err = msleep(line, &ptable.lock, terms);
    if (lock)
        lockstat_waited(&lock->record, true, true, &since_us);
    claim->patience = MAX(claim->patience - PATIENCE / 2, 0); // in case it has woken in vain
    return err;
}

static void remove_from_line(struct proc *p)
{
    list_remove(&p->claim.link);
    p->claim.lock = NULL;
}

void line_leave(void)
{
    remove_from_line(myproc());
}

// Under a policy that does not preempt, a rank gives no right to what a running process wants.
static bool outranks(struct proc *p, struct proc *other)
{
    return p != other && policy->preemptive && rank_of(p) < rank_of(other);
}

bool line_give_way(struct list *line)
{
    bool any = false;

    list_for_each (p, line, struct proc, claim.link) {
        if (!outranks(myproc(), p)) {
            p->claim.patience = 0;
            any = true;
        }
    }
    return any;
}

// Those behind a lock lend their rank to whoever has it, so anyone may be served. A semaphore's
// unit would be stuck with one that cannot run.
static bool may_be_served(struct proc *p, struct proc *most_urgent)
{
    return p->claim.lock || !(outranks(most_urgent, p) || runqueue_shuts_out(p));
}

static struct proc *next_in_line(struct list *line)
{
    struct proc *best = myproc(), *overdue = NULL;

    list_for_each (p, line, struct proc, claim.link)
        if (outranks(p, best) && may_be_served(p, p))
            best = p;
    list_for_each (p, line, struct proc, claim.link) {
        if (p->claim.patience > 0 || !may_be_served(p, best))
            continue;
        if (!overdue)
            overdue = p;
        else if (outranks(best, p)) // one of the less urgent at a time is enough
            p->claim.patience = PATIENCE;
    }
    return overdue ? overdue : best;
}

struct proc *line_serve(struct list *line)
{
    struct proc *next = next_in_line(line);

    list_for_each (ahead, line, struct proc, claim.link) {
        if (ahead == next)
            break;
        ahead->claim.patience = MAX(ahead->claim.patience - 1, 0);
    }
    remove_from_line(next);
    wake_if_asleep(next);
    return next;
}

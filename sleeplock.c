// Sleep locks, with priority inheritance: a holder is as urgent as anyone who waits for it.
//
// A release normally just frees the lock and wakes one contender. Handing it over every time
// would be fair, but would cost a switch for each critical section from then on (a convoy). So
// the lock is handed over only to a contender that is more urgent, or has been overtaken.
#include "sleeplock.h"

#include "abi/errors.h"
#include "debug/panic.h"
#include "debug/symbols.h"
#include "debug/trace.h"
#include "proc.h"

enum { STARVATION_TICKS = 100 };

void initsleeplock(struct sleeplock *lock, const char *name)
{
    *lock = (struct sleeplock)SLEEPLOCK(*lock, name);
}

bool holdingsleep(const struct sleeplock *lock)
{
    return lock->holder == myproc();
}

// The holder of the lock that p waits for, if any.
static struct proc *obstacle(const struct proc *p)
{
    struct proc *holder = p->contention.lock ? p->contention.lock->holder : NULL;

    return holder == p ? NULL : holder;
}

void update_inheritance(struct proc *p)
{
    for (; p; p = obstacle(p)) {
        int effective = p->sched.priority;

        for (struct lock_record *held = p->held; held; held = held->next_held) {
            struct sleeplock *lock = container_of(held, struct sleeplock, record);
            list_for_each (waiter, &lock->contenders, struct proc, contention.link)
                effective = MAX(effective, waiter->sched.effective);
        }
        if (effective == p->sched.effective)
            return;
        p->sched.effective = effective;
        runqueue_reconsider(p);
    }
}

static bool is_starving(const struct proc *p)
{
    return deadline_passed(p->contention.limit);
}

static struct proc *next_in_line(struct sleeplock *lock)
{
    struct proc *best = NULL;

    list_for_each (waiter, &lock->contenders, struct proc, contention.link) {
        if (is_starving(waiter))
            return waiter;
        if (!best || waiter->sched.effective > best->sched.effective)
            best = waiter;
    }
    return best;
}

static void grant(struct sleeplock *lock, struct proc *p)
{
    lock->holder = p;
    held_add(&p->held, &lock->record, 0);
    list_for_each (waiter, &lock->contenders, struct proc, contention.link)
        if (!waiter->contention.limit.set)
            waiter->contention.limit = deadline_after(STARVATION_TICKS);
    update_inheritance(p);
}

static bool would_deadlock(const struct sleeplock *lock)
{
    const struct proc *p = lock->holder;

    while (p && p != myproc())
        p = obstacle(p);
    return p;
}

// Returns 0 once the lock is ours.
static int contend(struct sleeplock *lock, struct wait_terms terms)
{
    struct proc *self = myproc();
    int err = 0;

    if (would_deadlock(lock)) {
        if (!lock->for_user)
            lockcheck_report_deadlock(lock);
        return -EDEADLK;
    }
    TRACE(TRACE_CONTENDED, lock->holder->pid, 0, lock->record.name);
    self->contention = (struct contention){.lock = lock};
    list_push_back(&lock->contenders, &self->contention.link);
    while (lock->holder && lock->holder != self && !err) {
        update_inheritance(lock->holder);
        err = msleep(&self->contention, &ptable.lock, terms);
        self->contention.lost_race = true; // matters only if we go round again
    }
    list_remove(&self->contention.link);
    self->contention.lock = NULL;

    // Take a free lock even after an error: nobody else was woken for it.
    if (!lock->holder)
        grant(lock, self);
    update_inheritance(lock->holder); // takes back our loan, if we gave up
    return lock->holder == self ? 0 : err;
}

static int lock_from(uintptr_t caller, struct sleeplock *lock, struct wait_terms terms)
{
    struct proc *self = myproc();
    int err = 0;

    lockcheck_may_sleep("acquiresleep", NULL);
    acquire(&ptable.lock);
    if (!lock->for_user)
        lockcheck_order(self->held, &lock->record, caller);

    struct proc *next = lock->holder ? NULL : next_in_line(lock);
    if (next && next->sched.effective > self->sched.effective) {
        grant(lock, next);
        wakeup(&next->contention);
    }
    if (lock->holder)
        err = contend(lock, terms);
    else
        grant(lock, self);
    if (!err)
        lock->record.where = caller;
    release(&ptable.lock);
    return err;
}

STEPPABLE void acquiresleep(struct sleeplock *lock)
{
    lock_from(CALLER(), lock, (struct wait_terms){.name = lock->record.name});
}

int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms)
{
    return lock_from(CALLER(), lock, terms);
}

STEPPABLE void releasesleep(struct sleeplock *lock)
{
    struct proc *self = myproc();

    acquire(&ptable.lock);
    if (!lock->holder)
        panic("releasesleep() of \"%s\", which is not held", lock->record.name);
    if (lock->holder != self)
        panic("releasesleep() of \"%s\", which pid %d holds\n  acquired in %s", lock->record.name,
              lock->holder->pid, place_of(lock->record.where).text);
    held_remove(&self->held, &lock->record);
    lock->holder = NULL;
    update_inheritance(self);

    struct proc *next = next_in_line(lock);
    if (next) {
        if (next->contention.lost_race || is_starving(next))
            grant(lock, next);
        wakeup(&next->contention);
    }
    release(&ptable.lock);
}

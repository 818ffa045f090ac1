// Sleep locks.
//
// The problem: some locks are held while their holder waits for the disk. Others who want such a
// lock must sleep rather than spin, and must get it in a fair order.
//
// The idea: a lock is a holder and a wait queue. releasesleep() makes a direct hand-off: it picks
// the next holder from the queue, and then wakes that process alone. So no newcomer can slip in
// between, and no waiter wakes only to find the lock taken. The price is that a busy lock costs a
// switch at every use, which is called a convoy.
//
//     lock --holder--> pid 4
//          --waiters--> pid 7 --> pid 5 --> pid 9        each asleep in wait_for_hand_off()
//
// The most urgent waiter (the one of lowest rank: sched/policy.h) is next, but waiting is bounded:
// see next_holder(). Meanwhile the holder runs with that waiter's urgency. This is priority
// inheritance, in sched/inherit.c, which must be told of every change to a holder or a wait queue.
//
// Invariants: a lock with waiters has a holder; and going from a waiter to its lock's holder, and
// on to the holder whom that process waits for, never leads in a circle. ptable.lock guards every
// sleep lock, because ranks and inheritance need it anyway.
//
// Start reading at take() and releasesleep().
#include "sleeplock.h"

#include "abi/errors.h"
#include "debug/lockstat.h"
#include "debug/panic.h"
#include "debug/symbols.h"
#include "debug/trace.h"
#include "sched/channel.h"
#include "sched/policy.h"

enum { MOST_PASSED_OVER = 32 };

static int check_acquire(struct sleeplock *lock, uintptr_t caller);
static void check_release(const struct sleeplock *lock);

static void set_holder(struct sleeplock *lock, struct proc *p)
{
    lock->holder = p;
    held_add(&p->held, &lock->record, 0);
}

static void leave_queue(struct proc *p)
{
    list_remove(&p->lock_wait.link);
    p->lock_wait.lock = NULL;
}

static int wait_for_hand_off(struct sleeplock *lock, struct wait_terms terms)
{
    struct proc *self = myproc();
    uint64_t since_us = clock_us();
    int err = 0;

    TRACE(TRACE_CONTENDED, lock->holder->pid, 0, lock->record.name);
    self->lock_wait = (struct lock_wait){.lock = lock};
    list_push_back(&lock->waiters, &self->lock_wait.link);
    update_inheritance(lock->holder);
    while (lock->holder != self && !err)
        err = msleep(lock, &ptable.lock, terms);
    lockstat_waited(&lock->record, true, true, &since_us);
    if (lock->holder == self) // a hand-off counts, even if the deadline has passed as well
        return 0;
    leave_queue(self);
    update_inheritance(lock->holder);
    return err;
}

static int take(struct sleeplock *lock, struct wait_terms terms, uintptr_t caller)
{
    lockcheck_may_sleep("acquiresleep", NULL);
    acquire(&ptable.lock);
    int err = check_acquire(lock, caller);
    if (!lock->holder)
        set_holder(lock, myproc());
    else if (!err)
        err = wait_for_hand_off(lock, terms);
    if (!err)
        lock->record.where = caller;
    release(&ptable.lock);
    return err;
}

// Between equal ranks the priority decides, so setpriority counts here under every policy.
static bool goes_before(struct proc *p, struct proc *other)
{
    if (rank_of(p) != rank_of(other))
        return rank_of(p) < rank_of(other);
    return p->sched.effective > other->sched.effective;
}

// The most urgent waiter, and the oldest among equals. But the oldest waiter of all is passed over
// only so many times, so that urgent processes cannot keep the lock among themselves for ever.
static struct proc *next_holder(struct sleeplock *lock)
{
    struct proc *oldest = list_first(&lock->waiters, struct proc, lock_wait.link), *best = oldest;

    list_for_each (p, &lock->waiters, struct proc, lock_wait.link)
        if (goes_before(p, best))
            best = p;
    return oldest->lock_wait.passed_over++ < MOST_PASSED_OVER ? best : oldest;
}

STEPPABLE void releasesleep(struct sleeplock *lock)
{
    acquire(&ptable.lock);
    check_release(lock);
    held_remove(&myproc()->held, &lock->record);
    lock->holder = NULL;
    if (!list_empty(&lock->waiters)) {
        struct proc *next = next_holder(lock);

        leave_queue(next);
        set_holder(lock, next);
        update_inheritance(myproc()); // we inherit from the other waiters no longer
        update_inheritance(next);     // and the new holder does
        wake_if_asleep(next);
    }
    release(&ptable.lock);
}

STEPPABLE void acquiresleep(struct sleeplock *lock)
{
    take(lock, (struct wait_terms){.name = lock->record.name}, CALLER());
}

int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms)
{
    return take(lock, terms, CALLER());
}

void yieldsleep(struct sleeplock *lock)
{
    releasesleep(lock);
    take(lock, (struct wait_terms){.name = lock->record.name}, CALLER());
}

bool holdingsleep(const struct sleeplock *lock)
{
    return lock->holder == myproc();
}

void initsleeplock(struct sleeplock *lock, const char *name)
{
    *lock = (struct sleeplock)SLEEPLOCK(*lock, name);
}

struct proc *blocker_of(const struct proc *p)
{
    return p->lock_wait.lock ? p->lock_wait.lock->holder : NULL;
}

// Returns -EDEADLK if waiting for `lock` would close a circle. With the kernel's own locks that is
// a bug, and so a panic.
static int check_acquire(struct sleeplock *lock, uintptr_t caller)
{
    IF_RACE_CHECKED(race_lock_at(lock, sizeof *lock));
    const struct proc *p = lock->holder;

    if (!lock->for_user)
        lockcheck_order(myproc()->held, &lock->record, caller);
    while (p && p != myproc())
        p = blocker_of(p);
    if (p && !lock->for_user)
        lockcheck_report_deadlock(lock);
    return p ? -EDEADLK : 0;
}

static void check_release(const struct sleeplock *lock)
{
    if (!lock->holder)
        panic("releasesleep() of \"%s\", which is not held", lock->record.name);
    if (!holdingsleep(lock))
        panic("releasesleep() of \"%s\", which pid %d holds\n  acquired in %s", lock->record.name,
              lock->holder->pid, place_of(lock->record.where).text);
}

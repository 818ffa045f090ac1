// Sleep locks: sleep while another holds it, and wake a waiter on letting go. sched/line.c decides
// which waiter comes next, and sched/inherit.c lends the waiters' urgency to the holder.
#include "sleeplock.h"

#include "abi/errors.h"
#include "debug/panic.h"
#include "debug/symbols.h"
#include "debug/trace.h"
#include "proc.h"
#include "sched/channel.h"

static int get_in_line(struct sleeplock *lock, uintptr_t caller);
static bool try_take(struct sleeplock *lock);
static int stop_waiting(struct sleeplock *lock, uintptr_t caller, int err);
static void check_release(const struct sleeplock *lock);

static int take(struct sleeplock *lock, struct wait_terms terms, uintptr_t caller)
{
    lockcheck_may_sleep("acquiresleep", NULL);
    acquire(&ptable.lock);
    int err = get_in_line(lock, caller);
    while (!err && !try_take(lock))
        err = line_sleep(&lock->line, terms);
    err = stop_waiting(lock, caller, err);
    release(&ptable.lock);
    return err;
}

STEPPABLE void acquiresleep(struct sleeplock *lock)
{
    take(lock, (struct wait_terms){.name = lock->record.name}, CALLER());
}

STEPPABLE void releasesleep(struct sleeplock *lock)
{
    acquire(&ptable.lock);
    check_release(lock);
    held_remove(&myproc()->held, &lock->record);
    lock->holder = NULL;
    if (!list_empty(&lock->line)) {
        update_inheritance(myproc()); // gives back what they lent
        channel_wake(&lock->line, WAKE_ONE | WAKE_BY_PRIORITY);
    }
    release(&ptable.lock);
}

// If the lock is free, gives it to the next in line. Returns whether it is ours.
static bool try_take(struct sleeplock *lock)
{
    if (!lock->holder) {
        lock->holder = line_serve(&lock->line);
        held_add(&lock->holder->held, &lock->record, 0);
        if (!list_empty(&lock->line))
            update_inheritance(lock->holder);
    }
    return holdingsleep(lock);
}

static int stop_waiting(struct sleeplock *lock, uintptr_t caller, int err)
{
    if (err == -EDEADLK)
        return err;
    // Take a free lock even after an error: nobody else was woken for it.
    if (!err || try_take(lock)) {
        lock->record.where = caller;
        return 0;
    }
    line_leave();
    update_inheritance(lock->holder); // takes back our loan
    return err;
}

int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms)
{
    return take(lock, terms, CALLER());
}

void yieldsleep(struct sleeplock *lock)
{
    acquire(&ptable.lock);
    const bool wanted = line_give_way(&lock->line);
    release(&ptable.lock);
    if (wanted) {
        releasesleep(lock);
        acquiresleep(lock);
    }
}

bool holdingsleep(const struct sleeplock *lock)
{
    return lock->holder == myproc();
}

void initsleeplock(struct sleeplock *lock, const char *name)
{
    *lock = (struct sleeplock)SLEEPLOCK(*lock, name);
}

struct proc *obstacle_of(const struct proc *p)
{
    return p->claim.lock ? p->claim.lock->holder : NULL;
}

// Refuses a wait that could never end. In the kernel's own locks, that is a bug.
static int get_in_line(struct sleeplock *lock, uintptr_t caller)
{
    IF_RACE_CHECKED(race_lock_at(lock, sizeof *lock));
    const struct proc *p = lock->holder;

    if (!lock->for_user)
        lockcheck_order(myproc()->held, &lock->record, caller);
    if (p)
        TRACE(TRACE_CONTENDED, p->pid, 0, lock->record.name);
    while (p && p != myproc())
        p = obstacle_of(p);
    if (p && !lock->for_user)
        lockcheck_report_deadlock(lock);
    if (p)
        return -EDEADLK;
    line_join(&lock->line, lock);
    return 0;
}

static void check_release(const struct sleeplock *lock)
{
    if (!lock->holder)
        panic("releasesleep() of \"%s\", which is not held", lock->record.name);
    if (!holdingsleep(lock))
        panic("releasesleep() of \"%s\", which pid %d holds\n  acquired in %s", lock->record.name,
              lock->holder->pid, place_of(lock->record.where).text);
}

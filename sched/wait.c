// Further ways to wait, each a thin layer over block_on() in proc.c:
//   msleep      sleep(), with a name, a deadline, and a choice of whether signals end it (the
//               name is BSD's, and the m is for "mutex");
//   wait_event  waits on many channels at once, for a condition that needs no one lock;
//   completion  an event that is remembered, so that it may come before the wait.
#include "sched/wait.h"

#include "abi/errors.h"
#include "proc.h"
#include "sched/channel.h"

static int reason_to_stop(const struct wait_terms *terms)
{
    if (terms->interruptible && interrupted(myproc()))
        return -EINTR;
    return deadline_passed(terms->deadline) ? -ETIMEDOUT : 0;
}

int msleep(const void *chan, struct spinlock *lock, struct wait_terms terms)
{
    lockcheck_may_sleep("msleep", lock);
    if (lock != &ptable.lock) { // as in sleep(); signals and timers need ptable.lock too
        acquire(&ptable.lock);
        release(lock);
    }
    if (!terms.name)
        terms.name = lock->record.name;
    if (!reason_to_stop(&terms))
        block_on(chan, &terms);
    const int err = reason_to_stop(&terms);
    if (lock != &ptable.lock) {
        release(&ptable.lock);
        acquire(lock);
    }
    return err;
}

// We watch the channels from before we first test the condition. A wakeup that comes after a test,
// but before the sleep, is therefore recorded in `event`, and we test again instead.
int wait_event(const void *const chans[], int count, bool (*ready)(void *context), void *context,
               struct wait_terms terms)
{
    struct waiter watchers[WATCH_MAX];
    bool event = false, done = false;
    int err = 0;

    acquire(&ptable.lock);
    for (int i = 0; i < count; i++)
        channel_watch(&watchers[i], chans[i], &event);
    for (;;) {
        event = false;
        release(&ptable.lock);
        done = ready(context);
        acquire(&ptable.lock);
        if (done || err)
            break;
        err = event ? reason_to_stop(&terms) : msleep(&event, &ptable.lock, terms);
    }
    for (int i = 0; i < count; i++)
        channel_leave(&watchers[i]);
    release(&ptable.lock);
    return done ? 0 : err;
}

// The waiter may be gone as soon as `done` is set; wakeup uses only the address.
void complete(struct completion *completion)
{
    __atomic_store_n(&completion->done, true, __ATOMIC_RELEASE);
    wakeup(completion);
}

static bool is_complete(void *completion)
{
    return __atomic_load_n(&((struct completion *)completion)->done, __ATOMIC_ACQUIRE);
}

int completion_wait(struct completion *completion, struct wait_terms terms)
{
    const void *const chan = completion;

    return wait_event(&chan, 1, is_complete, completion, terms);
}

// Who waits on which channel: the one mechanism under every kind of waiting.
#pragma once

#include "proc.h"

// Lives on the waiting process's stack. Guarded by ptable.lock.
struct waiter {
    struct list link; // in the channel's hash bucket
    const void *chan;
    struct proc *proc;
    bool *event;          // for a watcher, what a wakeup sets and then wakes; otherwise NULL
    bool uninterruptible; // signals do not end this sleep
    uint8_t flags;        // of the WAKE_ONE that chose it
    struct waiter *next;  // among those that one wakeup has chosen
};

enum wake_flags {
    WAKE_ONE =
        0, // the most urgent sleeper, the oldest among equals; it must use or pass on its turn
    WAKE_ALL = 1,
    WAKE_SYNC = 2, // the waker expects to sleep soon, so the woken may as well wait for its CPU
    WAKE_BY_PRIORITY = 4, // between sleepers of equal rank, priority counts before age
};

// These three need ptable.lock. `name` is what ps shows.
void channel_join(struct waiter *waiter, const void *chan, const char *name);
// A watcher is told of every wakeup, but never counts as the one of a WAKE_ONE.
void channel_watch(struct waiter *waiter, const void *chan, bool *event);

INLINE void channel_leave(struct waiter *waiter)
{
    list_remove(&waiter->link);
    waiter->proc->chan = NULL;
    waiter->proc->waits_on = NULL;
    waiter->proc->waiter = NULL;
}

// For wakeup1, with ptable.lock: a chain of the waiters whose processes it is to make RUNNABLE.
struct waiter *channel_choose(const void *chan, int flags);
// Wakes a stand-in for each chosen sleeper that is late, or is no longer the most urgent.
// Needs ptable.lock.
void channel_relay(void);
// Ends p's sleep, whatever its channel. Needs ptable.lock.
void wake_if_asleep(struct proc *p);

// In proc.c. The caller may hold ptable.lock, or not.
void channel_wake(const void *chan, int flags);

// A condition variable's "signal"; wakeup() is its "broadcast".
static inline void wakeup_one(const void *chan)
{
    channel_wake(chan, WAKE_ONE);
}

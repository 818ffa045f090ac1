// Who waits on which channel. sched/channel.c explains the idea.
#pragma once

#include "proc.h"

// Lives on the waiting process's stack. Guarded by ptable.lock.
struct waiter {
    struct list link; // in the channel's hash bucket
    const void *chan;
    struct proc *proc;
    bool *event;          // a watcher's flag, which is also what it sleeps on; NULL for a sleeper
    bool uninterruptible; // signals do not end this sleep
};

// These five need ptable.lock.
struct list *channel_bucket(const void *chan);
// Adds the caller as a sleeper. `name` is what ps shows.
void channel_join(struct waiter *waiter, const void *chan, const char *name);
// Adds the caller as a watcher.
void channel_watch(struct waiter *waiter, const void *chan, bool *event);
void channel_leave(struct waiter *waiter);
void channel_tell_watcher(const struct waiter *watcher, bool sync);

// ---- In proc.c

enum wake_flags {
    WAKE_ONE = 0,  // only the most urgent sleeper; among equals, the oldest
    WAKE_ALL = 1,  // every sleeper
    WAKE_SYNC = 2, // the waker expects to sleep soon, so the woken may as well wait for its CPU
};

// Wakes sleepers on `chan` as `flags` say, and tells every watcher. Returns the process that a
// WAKE_ONE chose, or NULL. The caller may hold ptable.lock, or not.
struct proc *channel_wake(const void *chan, int flags);

// A condition variable's "signal"; wakeup() is its "broadcast". The other sleepers then depend on
// the chosen process: if that leaves without using what it was woken for, it must wake the next.
static inline struct proc *wakeup_one(const void *chan)
{
    return channel_wake(chan, WAKE_ONE);
}

// Makes p RUNNABLE if it is SLEEPING, whatever its channel. Needs ptable.lock.
void wake_proc(struct proc *p, bool sync);

static inline void wake_if_asleep(struct proc *p)
{
    wake_proc(p, false);
}

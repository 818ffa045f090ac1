// Ways to wait that are built on block_on(), as sleep() is. Those that return int give 0, -EINTR or
// -ETIMEDOUT. Test the condition before the error, or a wakeup_one() that came too may be lost.
#pragma once

#include "sched/timer.h"

struct spinlock;

// Fields left out mean: uninterruptible, and for as long as it takes.
struct wait_terms {
    const char *name; // shown by ps and Ctrl-P
    bool interruptible;
    struct deadline deadline;
};

// Like sleep(), this may return early for no reason, so call it in a loop.
int msleep(const void *chan, struct spinlock *lock, struct wait_terms terms);

static inline int sleep_interruptible(const void *chan, struct spinlock *lock, const char *name)
{
    return msleep(chan, lock, (struct wait_terms){.name = name, .interruptible = true});
}

enum { WATCH_MAX = 64 };

// Waits until ready(context), which is tried again after each wakeup on any of `count` channels.
// It needs no lock, and calls `ready` with none held.
int wait_event(const void *const chans[], int count, bool (*ready)(void *context), void *context,
               struct wait_terms terms);

// An event that is remembered, so that it may come before the wait. It starts zeroed.
struct completion {
    bool done;
};

void complete(struct completion *completion);
int completion_wait(struct completion *completion, struct wait_terms terms);

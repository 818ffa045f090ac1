// Locks that may be held for a long time, even across a sleep. Only a process can take one, and
// not while it holds a spinlock.
#pragma once

#include "debug/lockcheck.h"
#include "lib/list.h"
#include "sched/inherit.h"
#include "sched/line.h"
#include "sched/wait.h"

// ptable.lock guards every field.
struct sleeplock {
    struct proc *holder;
    struct list line; // who waits for it
    bool for_user;    // held in user mode, where a deadlock is no fault of the kernel's
    void (*abandon)(struct sleeplock *lock); // and releases it then, for a holder that ends
    struct lock_record record;
};

// static struct sleeplock lock = SLEEPLOCK(lock, "name");
#define SLEEPLOCK(lock, text)                                       \
    {                                                               \
        .line = LIST_INIT((lock).line), .record = {.name = (text) } \
    }
void initsleeplock(struct sleeplock *lock, const char *name);

void acquiresleep(struct sleeplock *lock);
// Returns 0, or -EINTR or -ETIMEDOUT as the terms allow, or -EDEADLK for a user's lock.
int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms);
void releasesleep(struct sleeplock *lock);
// Lets those who wait for it have it first, unless they are less urgent, and takes it back.
void yieldsleep(struct sleeplock *lock);
bool holdingsleep(const struct sleeplock *lock);

// The holder of the lock that p waits for, or NULL. Needs ptable.lock.
struct proc *obstacle_of(const struct proc *p);

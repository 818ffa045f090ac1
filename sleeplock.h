// Locks that may be held for a long time, even across a sleep. Only a process can take a sleep
// lock, and not while it holds a spinlock.
#pragma once

#include "debug/lockcheck.h"
#include "lib/list.h"
#include "sched/inherit.h"
#include "sched/wait.h"

// ptable.lock guards every field.
struct sleeplock {
    struct proc *holder;
    struct list waiters; // its wait queue: processes, by lock_wait.link, the oldest first
    bool for_user;       // a program holds it, so a deadlock is no fault of the kernel's
    void (*abandon)(struct sleeplock *lock); // releases such a lock, when its holder ends
    struct lock_record record;
};

// A process's place in a sleep lock's wait queue. Guarded by ptable.lock.
struct lock_wait {
    struct sleeplock *lock; // NULL if the process waits for none
    struct list link;
    int passed_over; // how often, as the oldest waiter, it has seen the lock go to another
};

// static struct sleeplock lock = SLEEPLOCK(lock, "name");
#define SLEEPLOCK(lock, text)                                             \
    {                                                                     \
        .waiters = LIST_INIT((lock).waiters), .record = {.name = (text) } \
    }
void initsleeplock(struct sleeplock *lock, const char *name);

void acquiresleep(struct sleeplock *lock);
// Returns 0, or -EINTR or -ETIMEDOUT as the terms allow, or -EDEADLK for a user's lock.
int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms);
void releasesleep(struct sleeplock *lock);
// Releases the lock, and takes it back after those who wait for it now. If the caller is more
// urgent than they are, only one of them goes first.
void yieldsleep(struct sleeplock *lock);
bool holdingsleep(const struct sleeplock *lock);

// The holder of the lock that p waits for, or NULL. Needs ptable.lock.
struct proc *blocker_of(const struct proc *p);

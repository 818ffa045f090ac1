// Locks that may be held for a long time, even across a sleep. Only a process can take one, and
// not while it holds a spinlock.
#pragma once

#include "debug/lockcheck.h"
#include "lib/list.h"
#include "sched/wait.h"

// ptable.lock guards every field, here and in struct contention.
struct sleeplock {
    struct proc *holder;
    struct list contenders; // in order of arrival
    bool for_user;          // held in user mode, where a deadlock is no fault of the kernel's
    struct lock_record record;
};

// A process's wait for a sleep lock.
struct contention {
    struct sleeplock *lock; // NULL if it waits for none
    struct list link;
    bool lost_race;        // it was woken, but found the lock taken again
    struct deadline limit; // set when first overtaken; after this it goes before all others
};

// static struct sleeplock lock = SLEEPLOCK(lock, "name");
#define SLEEPLOCK(lock, text)                                                   \
    {                                                                           \
        .contenders = LIST_INIT((lock).contenders), .record = {.name = (text) } \
    }
void initsleeplock(struct sleeplock *lock, const char *name);

void acquiresleep(struct sleeplock *lock);
// Returns 0, or -EINTR or -ETIMEDOUT as the terms allow, or -EDEADLK for a user's lock.
int acquiresleep_on_terms(struct sleeplock *lock, struct wait_terms terms);
void releasesleep(struct sleeplock *lock);
bool holdingsleep(const struct sleeplock *lock);

// Recomputes p's effective priority, and that of whoever it waits for. Needs ptable.lock.
void update_inheritance(struct proc *p);

// See spinlock.h beside this.
#pragma once

#include "spinlock.h"

struct sleeplock {
    struct lock_record record;
};

static inline void initsleeplock(struct sleeplock *lock, const char *name)
{
}
static inline void acquiresleep(struct sleeplock *lock)
{
}
static inline void releasesleep(struct sleeplock *lock)
{
}

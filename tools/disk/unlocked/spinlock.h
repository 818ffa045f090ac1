// What the file system's code finds in place of the kernel's header. A host tool has one thread.
#pragma once

#include "lib/base.h"

struct lock_record {
    const char *name;
};

struct spinlock {
    struct lock_record record;
};

#define SPINLOCK(text)              \
    {                               \
        .record = {.name = (text) } \
    }

static inline void acquire(struct spinlock *lock)
{
}
static inline void release(struct spinlock *lock)
{
}

// See spinlock.h beside this.
#pragma once

struct proc {
    struct txn *txn;
};

extern struct proc the_tool;

static inline struct proc *myproc(void)
{
    return &the_tool;
}

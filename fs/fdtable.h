// The inside of a descriptor table, so that read and write can look in it without a call. All other
// code uses fs/file.h.
#pragma once

#include "proc.h"

enum { CWD = NOFILE }; // the current directory is kept like one more descriptor

struct fdtable {
    struct spinlock lock; // guards the files, and their `creator`
    struct file *files[NOFILE + 1];
    struct fdtable *next_free;
};

struct file *fdtable_borrow(struct proc *self, int slot);

INLINE struct file *fdtable_slot(int slot)
{
    struct proc *self = myproc();

    return unlikely(self->threaded) ? fdtable_borrow(self, slot) : self->fdtable->files[slot];
}

// As file_get.
INLINE struct file *fdtable_get(int fd)
{
    return fd >= 0 && fd < NOFILE ? fdtable_slot(fd) : NULL;
}

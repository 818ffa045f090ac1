// Threads: what exit and exec need of them.
#pragma once

#include "proc.h"

// Visits a process's threads, the main one first. Needs ptable.lock.
#define for_each_thread(name, process) \
    for (struct proc *name = (process)->main; name; name = thread_after(name))

static inline struct proc *thread_after(const struct proc *p)
{
    const struct list *next = p == p->main ? p->threads.next : p->sibling.next;

    return next == &p->main->threads ? NULL : container_of(next, struct proc, sibling);
}

// Visits the main thread of each process. Needs ptable.lock, which also keeps the process's address
// space from being freed.
#define for_each_process(name) \
    for_each_proc (name)       \
        if (name->state != UNUSED && name->state != EMBRYO && name == name->main)

// Whether p's process has more than one thread, living or not yet joined. Needs ptable.lock.
static inline bool has_threads(const struct proc *p)
{
    return !list_empty(&p->main->threads);
}

// Ends the process's other threads, and returns the status that it is to exit with. It returns
// only in the main thread: any other leaves the work to that one.
int threads_end(int status);
// Leaves the caller as the only thread, with the process's pid. -EINTR if it was killed first.
int threads_end_for_exec(void);

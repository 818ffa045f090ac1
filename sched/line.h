// The line for a sleep lock or a semaphore: who gets it when it comes free. A line is a list of
// processes in order of arrival, and also the channel on which they sleep. All needs ptable.lock.
#pragma once

#include "lib/list.h"
#include "sched/wait.h"

// A process's place in a line.
struct claim {
    struct list link;       // points to itself once the process has been served
    struct sleeplock *lock; // what the line is for; NULL for a semaphore
    int patience;           // how many more may overtake it
};

// These act for the current process.
void line_join(struct list *line, struct sleeplock *lock);
bool line_is_waiting(void);
int line_sleep(struct list *line, struct wait_terms terms); // lends to a lock's holder
void line_leave(void);
// Puts all who wait now, but for the less urgent, ahead of any newcomer. Returns whether any do.
bool line_give_way(struct list *line);

// Called by a process in the line that has found a unit free. Returns who is to have it, which
// is usually the caller, having taken that one out of the line and woken it.
struct proc *line_serve(struct list *line);

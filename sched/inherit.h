// Priority inheritance. Both functions need ptable.lock.
#pragma once

struct proc;

// The process whose rank p runs with: the most urgent of p and all who wait for p, directly or
// through a chain of locks.
struct proc *inherits_from(struct proc *p);
// Call this when p's own rank or its waiters have changed. It requeues p, and each process that p
// waits for, and brings their `effective` priorities up to date.
void update_inheritance(struct proc *p);

// Inheritance: a lock's holder is as urgent as anyone who waits for it. Both need ptable.lock.
#pragma once

struct proc;

// Whose rank p runs on: its own, or that of one who waits for it, through any chain of locks.
struct proc *inherit_lender(struct proc *p);
// After a change to p's rank, or to who waits for it.
void update_inheritance(struct proc *p);

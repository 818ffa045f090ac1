// What the kernel tells the checkers behind CHECK=memory and CHECK=race; the compiler tells them
// the rest. They live in debug/checkers/, and in the ordinary build these calls vanish.
#pragma once

#include "lib/base.h"

struct proc;
struct trapframe;

#ifndef CHECKER // the build sets it
#define CHECKER NO_CHECKER
#endif
enum { NO_CHECKER, MEMORY_CHECKER, RACE_CHECKER };

#define IF_CHECKED(call) (CHECKER != NO_CHECKER ? (void)(call) : (void)0)
#define IF_RACE_CHECKED(call) (CHECKER == RACE_CHECKER ? (void)(call) : (void)0)

// Takes memory from boot_alloc(). Must come before any of the kernel stacks is used.
void checker_init(void);
// `p` is about to become RUNNABLE, perhaps for the first time.
void checker_runnable(const struct proc *p);
void checker_page_allocated(void *page);
// May put *page in quarantine, and replace it by a page that was freed longer ago.
void checker_page_freed(void **page);

// These bytes are a lock, whose own workings order nothing and race with nothing.
void race_lock_at(const void *lock, size_t size);
// The caller has acquired or released a lock.
void race_locks_changed(const void *record);
// Whoever used these bytes has finished with them. That says nothing of what else it did.
void race_new_owner(const void *start, size_t size);
// Likewise for a shared page, when only the caller still has it.
void race_last_owner(const void *page);
// The caller has seen that a thread has ended.
void race_outlived(const struct proc *p);
// A handler begins, below this frame; or, with NULL, ends.
void race_in_interrupt(const struct trapframe *tf);

// The file system's readers-writer lock. All of these may sleep.
#pragma once

#include "abi/limits.h"

enum { READERS_MAX = NCPU }; // at once; more than that wait their turn

void rwlock_init(void);

// Returns what to give to read_unlock.
struct sleeplock *read_lock(void);
void read_unlock(struct sleeplock *seat);

// Waits until the readers have left, and keeps new ones out.
void write_lock(void);
void write_unlock(void);

// Counts of waits for locks, by name, which the lockstat program shows.
#pragma once

#include "debug/lockcheck.h"

// Adds the time from *since_us until now, and moves that on. With `new_wait`, also counts a wait.
// It takes no lock, but interrupts must be off.
void lockstat_waited(const struct lock_record *lock, bool sleeping, bool new_wait,
                     uint64_t *since_us);

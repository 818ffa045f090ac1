// Counts of waits for locks, by name, which the lockstat program shows.
#pragma once

#include "debug/lockcheck.h"

// Counts a spin or a sleep that began at `since_us`. It takes no lock.
void lockstat_waited(const struct lock_record *lock, bool sleeping, uint64_t since_us);

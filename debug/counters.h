// Counts of costly events, which sysinfo reports. Tests assert on these, never on times.
#pragma once

#include "abi/calls.h"
#include "x86/cpu.h"

// struct cpu has them as words, which keeps the names in abi/calls.h out of spinlock.h.
_Static_assert(sizeof(struct counters) == sizeof cpus->counts, "struct cpu needs a word for each");

// Each CPU counts for itself, so none waits for another to count. Interrupts must be off.
#define COUNT(field) ((void)mycpu()->counts[offsetof(struct counters, field) / sizeof(uint32_t)]++)

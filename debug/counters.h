// Counts of costly events, which sysinfo reports. Tests assert on these, never on times.
#pragma once

#include "x86/cpu.h"

// Each CPU counts for itself, so none waits for another to count. Interrupts must be off.
#define COUNT(field) ((void)mycpu()->counters.field++)

// Counts of costly events, which sysinfo reports. Tests assert on these, never on times.
#pragma once

#include "abi/calls.h"

extern struct counters counters;

#define COUNT(field) ((void)__atomic_fetch_add(&counters.field, 1, __ATOMIC_RELAXED))

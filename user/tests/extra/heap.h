// What maplimits.c and reservetests.c share.
#pragma once

#include "test.h"

// Returns how many bytes sbrk gave.
static inline int use_up_heap(void)
{
    const char *start = sbrk(0);

    for (int step = 1 << 24; step >= PAGE_BYTES; step /= 2)
        while (sbrk(step) != (char *)-1)
            continue;
    return sbrk(0) - start;
}

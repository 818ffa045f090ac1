// newlib keeps a sequence for each thread, so that all would draw the same numbers, whatever the
// main one had seeded. These draw from one.
#include "layer.h"

#include <stdlib.h>

#include "lib/hash.h"

// Changed atomically, since a lock could be left held in the child of a fork.
static unsigned state = GOLDEN_RATIO; // as after a seed of 1

static int draw(void)
{
    for (unsigned old = PEEK(state);;) {
        unsigned next = old;
        const int number = rand_r(&next);

        if (__atomic_compare_exchange_n(&state, &old, next, false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
            return number;
    }
}

// Unmultiplied, a small seed would begin with small numbers.
static void sow(unsigned seed)
{
    __atomic_store_n(&state, seed * GOLDEN_RATIO, __ATOMIC_RELAXED);
}

int rand(void)
{
    return draw();
}

void srand(unsigned seed)
{
    sow(seed);
}

long random(void)
{
    return draw();
}

void srandom(unsigned seed)
{
    sow(seed);
}

// newlib keeps a sequence for each thread, so that all would draw the same numbers, whatever the
// main one had seeded. These draw from one.
#include "layer.h"

#include <stdlib.h>

#include "lib/hash.h"

static struct __mutex lock;           // guards the state
static unsigned state = GOLDEN_RATIO; // as after a seed of 1

static int draw(void)
{
    baton_mutex_lock(&lock);
    const int number = rand_r(&state);
    baton_mutex_unlock(&lock);
    return number;
}

static void sow(unsigned seed)
{
    baton_mutex_lock(&lock);
    state = seed * GOLDEN_RATIO; // or else a small seed would begin with small numbers
    baton_mutex_unlock(&lock);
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

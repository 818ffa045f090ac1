// Seeded runs. With SEED, QEMU runs the CPUs in turns and nothing outside reaches the machine,
// so the only choices left are the ones made here, from the seed. Without it, these do nothing.
#pragma once

#include "lib/base.h"

extern bool chaos_on;

void chaos_init(void);
void chaos_disturb(void);

// A place where another CPU, or another process, may be made to run first.
static inline void chaos_point(void)
{
    if (chaos_on)
        chaos_disturb();
}

// Whether to take the less usual of two correct courses.
bool chaos_flip(void);
static inline bool chaos_coin(void)
{
    return chaos_on && chaos_flip();
}

// In a seeded run the timer interrupts more often than it ticks.
int chaos_interrupts_per_tick(void);
void chaos_timer_interrupt(void);

// As wait_for_interrupt(), for an idle CPU. In a seeded run it waits for work or a tick.
void chaos_wait_for_interrupt(void);

// For a program's single-step trap. Returns whether the `stumble` call had asked for it.
bool chaos_single_step(void);

// Seeded machines. With SEED, QEMU runs the CPUs in turns, time is the count of instructions, and
// nothing outside reaches the machine. So a run repeats exactly.
#pragma once

// In a seeded run the timer interrupts more often than it ticks.
int seeded_interrupts_per_tick(void);
// At each of those interrupts: lets the other CPUs have their turns.
void seeded_take_turns(void);
// As wait_for_interrupt(), for an idle CPU. In a seeded run it waits for work or a tick.
void seeded_wait_for_interrupt(void);

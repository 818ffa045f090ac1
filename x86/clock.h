// Fine-grained time, and the interrupt that drives ticks.
#pragma once

#include "x86/instructions.h"

struct clock {
    uint64_t boot_cycles;
    uint32_t cycles_per_ms;
    uint32_t us_per_cycle; // times 2^32
    uint32_t timer_per_ms; // counts of the local APIC's timer
};

extern struct clock clock;

// Measures both rates, which takes 10 ms.
void clock_calibrate(void);
// Makes the calling CPU's timer interrupt it every `period_us`.
void clock_start(uint32_t period_us);
// Busy-waits.
void clock_delay(uint32_t us);

// Microseconds since boot.
static inline uint64_t clock_us(void)
{
    const uint64_t cycles = read_cycles() - clock.boot_cycles;

    return (cycles >> 32) * clock.us_per_cycle + ((cycles & UINT32_MAX) * clock.us_per_cycle >> 32);
}

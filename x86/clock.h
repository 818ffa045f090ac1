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

// Measures both rates, which takes 10 ms unless the host pauses meanwhile.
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

// Whole periods since boot, modulo 2^32, and how far we are into the next. C would call a slow
// routine for the 64-bit division.
static inline uint32_t clock_periods(uint32_t period_us, uint32_t *rest_us)
{
    const uint64_t now = clock_us();
    uint32_t count = now, rest = (uint32_t)(now >> 32) % period_us;

    __asm__("divl %2" : "+a"(count), "+d"(rest) : "rm"(period_us) : "cc");
    if (rest_us)
        *rest_us = rest;
    return count;
}

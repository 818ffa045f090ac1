// Ticks, deadlines and timers. Ticks are read off the clock, not counted, because a busy host drops
// timer interrupts.
#pragma once

#include "abi/calls.h"
#include "lib/list.h"
#include "x86/clock.h"

// Since boot, as of the last timer interrupt. Written under ptable.lock. It only grows, so an old
// value merely puts off a deadline until the next look.
extern uint32_t ticks;

// The same, but even if that interrupt is overdue, as it is just after a pause of the host.
static inline uint32_t ticks_now(void)
{
    return clock_periods(TICK_US, NULL);
}

struct deadline {
    bool set; // if not, it never passes
    uint32_t tick;
};

// `delay` ticks from now; or no deadline, if `delay` is negative.
static inline struct deadline deadline_after(int delay)
{
    return (struct deadline){.set = delay >= 0,
                             .tick = delay > 0 ? ticks_now() + delay : PEEK(ticks)};
}

// Compares by difference, which stays right when the count wraps.
static inline bool deadline_passed(struct deadline deadline)
{
    return deadline.set && (int32_t)(PEEK(ticks) - deadline.tick) >= 0;
}

// Starts zeroed. `fire` is called from the timer interrupt, with ptable.lock held.
struct timer {
    struct list link;
    struct deadline deadline; // set only while it is pending
    void (*fire)(struct timer *timer);
};

// Both need ptable.lock.
void timer_start(struct timer *timer, struct deadline deadline, void (*fire)(struct timer *timer));
void timer_cancel(struct timer *timer);
int timers_pending(int within); // how many are due within so many ticks
int ticks_to_next_timer(void);  // 0 if there is none

// A timer that ends the sleep of the process that started it.
struct timeout {
    struct timer timer;
    struct proc *sleeper;
};

// Needs ptable.lock.
void timeout_start(struct timeout *timeout, struct deadline deadline);

// On each CPU.
void timer_init(void);
void timer_interrupt(void);

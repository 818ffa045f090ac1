// Accounting: where each process's time goes. Time is measured at every change of state, not
// sampled at ticks, so a process cannot hide its use by running only between ticks.
#include "debug/trace.h"
#include "sched/policy.h"
#include "x86/clock.h"

enum { LONGEST_CHARGE_US = 1 << 30 }; // keeps the arithmetic within 32 bits
enum { SOON_US = 300 };               // so short a wait is not worth interrupting an idle CPU for

uint64_t time_in_state(const struct proc *p)
{
    const uint64_t now = clock_us();

    return now > p->sched.since ? now - p->sched.since : 0; // two CPUs' clocks may differ a little
}

uint32_t account_time(struct proc *p)
{
    const uint64_t elapsed = time_in_state(p);
    const uint32_t us = MIN(elapsed, LONGEST_CHARGE_US);

    p->sched.since += elapsed;
    if (p->state == RUNNABLE) {
        p->usage.runnable_us += elapsed;
    } else if (p->state == RUNNING) {
        p->usage.cpu_us += elapsed;
        p->sched.slice_us = MAX(p->sched.slice_us - (int32_t)us, -TICK_US);
        if (p->killed)
            p->sched.dying_us += us;
        if (policy->ran)
            policy->ran(p, us);
    }
    return us;
}

void set_state(struct proc *p, int state)
{
    const uint32_t us = account_time(p);

    if (state == RUNNING && p->sched.woken)
        p->usage.latency_us = us;
    if (state == RUNNABLE) {
        IF_CHECKED(checker_runnable(p));
        p->sched.woken = p->state == SLEEPING;
        p->sched.slept_us = p->sched.woken ? us : 0;
    }
    p->state = state;
}

bool expects_to_sleep(void)
{
    struct schedinfo *own = &myproc()->sched;
    const bool expected = own->slept_after_waking;

    own->slept_after_waking = false; // until account_switch sees a sleep
    own->woke_another_at = clock_us();
    return expected;
}

void account_switch(struct proc *p)
{
    const bool forced = p->state == RUNNABLE && p->sched.preempt;

    if (p->state == SLEEPING && p->sched.woke_another_at) {
        p->sched.slept_after_waking = p->sched.since - p->sched.woke_another_at < SOON_US;
        p->sched.woke_another_at = 0;
    }
    if (forced)
        p->usage.forced++;
    else
        p->usage.voluntary++;
    TRACE(TRACE_STOP, p->state, 0,
          forced                 ? "preempted"
          : p->state == RUNNABLE ? "yielded"
          : p->state == SLEEPING ? "slept"
                                 : "exited");
}

const char *state_name(const struct proc *p)
{
    static const char *const names[] = {
        [UNUSED] = "unused",     [EMBRYO] = "embryo",   [SLEEPING] = "sleeping",
        [RUNNABLE] = "runnable", [RUNNING] = "running", [ZOMBIE] = "zombie",
    };

    return names[p->state];
}

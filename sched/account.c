// Where each process's time goes. It is measured at every change of state, not sampled at ticks,
// so a process cannot hide by running between them.
#include "debug/trace.h"
#include "sched/policy.h"
#include "x86/clock.h"

enum { LONGEST_CHARGE_US = 1 << 30 }; // keeps the arithmetic within 32 bits
enum { PROMPT_US = 300 };             // less than it would be worth waking another CPU for
enum { MOST_BILLED_US = 2 * TICK_US, GROWN_UP_US = 5 * TICK_US };

uint64_t time_in_state(const struct proc *p)
{
    const uint64_t now = clock_us();

    return now > p->sched.since ? now - p->sched.since : 0; // two CPUs' clocks may differ a little
}

INLINE_HERE uint32_t account_time(struct proc *p)
{
    const uint64_t elapsed = time_in_state(p);
    const uint32_t us = MIN(elapsed, LONGEST_CHARGE_US);

    p->sched.since += elapsed;
    if (p->state == RUNNABLE) {
        p->usage.runnable_us += elapsed;
    } else if (p->state == RUNNING) {
        p->usage.cpu_us += elapsed;
        p->sched.slice_us = MAX(p->sched.slice_us - (int32_t)us, -TICK_US);
        if (unlikely(p->killed))
            p->sched.dying_us += us;
        struct proc *lender = policy->lent ? lender_of(p) : p;
        if (lender != p)
            policy->lent(lender, us);
        else if (policy->ran)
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

void account_bill_parent(struct proc *child, uint32_t extra_us)
{
    const uint64_t used = child->usage.cpu_us + child->sched.billed_us;

    // One that has had several turns has paid for itself. And init did not ask for its children.
    if (!policy->ran || used > GROWN_UP_US || !child->parent || child->parent->pid == INIT_PID)
        return;
    const uint32_t due = MIN(used, MOST_BILLED_US) + extra_us - child->sched.passed_on_us;
    policy->ran(child->parent, due);
    child->parent->sched.billed_us += due;
    child->sched.passed_on_us += due;
}

void account_switch(struct proc *p)
{
    const bool forced = p->state == RUNNABLE && p->sched.preempt;

    if (p->state == SLEEPING && unlikely(p->usage.wakeups == 0)) // it may never exit
        account_bill_parent(p, 0);
    if (p->state == SLEEPING && unlikely(p->sched.roused_at)) {
        p->sched.rouses_to_sleep = p->sched.since - p->sched.roused_at < PROMPT_US;
        p->sched.roused_at = 0;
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

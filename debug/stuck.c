// Finds a machine in which every process sleeps for ever, as after a lost wakeup.
//
// When every CPU is idle, only a timer or a device can wake anyone. A test harness always has a
// timer pending, its time limit, and waiting for that would hide a lost wakeup behind a timeout.
#include "debug/stuck.h"

#include "debug/faults.h"
#include "debug/procdump.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "lib/string.h"
#include "proc.h"
#include "process/thread.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"
#include "x86/power.h"

enum { DISTANT_TICKS = 60 * 1000000 / TICK_US };
enum { NEVER_TICKS = 24 * 60 * DISTANT_TICKS }; // a sleep of a day or more is meant to be for ever

static bool sleeps_on(const struct proc *p, const char *name)
{
    return p->state == SLEEPING && strcmp(p->waits_on, name) == 0;
}

// A distant alarm in a process that waits for its child is a time limit, not part of the work.
static bool has_time_limit(const struct proc *p)
{
    const struct deadline alarm = p->signals.alarm.deadline;

    return sleeps_on(p, "child") && alarm.set && alarm.tick - ticks > DISTANT_TICKS &&
           alarm.tick - ticks < NEVER_TICKS;
}

static bool is_stuck(void)
{
    int time_limits = 0;
    bool awaits_device = false;

    for_each_proc (p) {
        time_limits += has_time_limit(p);
        awaits_device |= sleeps_on(p, "disk") || sleeps_on(p, "console") || sleeps_on(p, "poll");
    }
    // A seeded run has no devices. In any other but a test, somebody might yet press Ctrl-C.
    const bool isolated = boot.repeatable || (time_limits > 0 && !awaits_device);

    return isolated && timers_pending(NEVER_TICKS) == time_limits;
}

void stuck_check(void)
{
    static uint32_t checked_at; // once a tick is enough, and keeps the scan off a hot path

    if (!boot.command || checked_at == ticks)
        return;
    for_each_cpu (cpu)
        if (!cpu->idle || !list_empty(&cpu->runqueue))
            return;
    checked_at = ticks;
    if (!is_stuck())
        return;
    stop_other_cpus();
    console_end_line();
    kprintf("stuck: every process is asleep, and nothing is left to wake one: a lost wakeup, or a "
            "deadlock?\n");
    print_processes();
    for_each_proc (p) {
        if (p->state == SLEEPING && (has_threads(p) || sleeps_on(p, "futex"))) {
            kprintf("pid %d (%s) is waiting in its program\n", p->pid, p->name);
            print_user_backtrace(p);
        }
    }
    trace_report("stuck");
    power_off(OUTCOME_FAILURE); // no panic, since programs can bring this about by themselves
}

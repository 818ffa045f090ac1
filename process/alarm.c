// Timers that send a process a signal: one counts real time, and one the process's time on a CPU.
#include "abi/errors.h"
#include "proc.h"
#include "syscall.h"

static void ring(struct timer *alarm)
{
    struct proc *p = container_of(alarm, struct proc, signals.alarm);

    signal_post(p, SIGALRM);
    if (p->signals.process.alarm_interval)
        timer_start(alarm, deadline_after(p->signals.process.alarm_interval), ring);
}

void alarm_tick(struct proc *p)
{
    struct process_signals *process = &p->main->signals.process;

    if (process->cpu_ticks_left > 0 && --process->cpu_ticks_left == 0) {
        signal_post(p, process->cpu_signal);
        process->cpu_ticks_left = process->cpu_interval;
    }
}

// Returns the ticks that were left. A delay of 0 cancels the timer, and FOREVER leaves it alone.
static int set_timer(int signal, int delay, int interval)
{
    acquire(&ptable.lock);
    struct timer *alarm = &myproc()->main->signals.alarm;
    struct process_signals *process = &myproc()->main->signals.process;
    int left = process->cpu_ticks_left;

    if (signal == SIGALRM)
        left = alarm->deadline.set ? MAX((int32_t)(alarm->deadline.tick - ticks_now()), 1) : 0;
    if (delay != FOREVER && signal == SIGALRM) {
        process->alarm_interval = interval;
        timer_cancel(alarm);
        if (delay > 0)
            timer_start(alarm, deadline_after(delay), ring);
    } else if (delay != FOREVER) {
        process->cpu_signal = signal;
        process->cpu_ticks_left = delay;
        process->cpu_interval = interval;
    }
    release(&ptable.lock);
    return left;
}

int sys_baton_alarm(const int32_t *arg)
{
    const int delay = arg[0];

    return delay < 0 ? -EINVAL : set_timer(SIGALRM, delay, 0);
}

int sys_baton_alarm_every(const int32_t *arg)
{
    const int signal = arg[0], delay = arg[1], interval = arg[2];

    if ((signal != SIGALRM && signal != SIGVTALRM && signal != SIGPROF) || delay < FOREVER ||
        interval < 0)
        return -EINVAL;
    return set_timer(signal, delay, interval);
}

// Clocks, sleeping and interval timers.
#include "layer.h"

#include <sys/time.h>
#include <time.h>

enum { US_NS = 1000, LONGEST_TICKS = INT32_MAX / 2 };

static int64_t since_boot_us(void)
{
    int64_t us = 0;

    BATON(clock_read, &us);
    return us;
}

// The date's seconds change just when the clock's do.
static int64_t since_1970_us(void)
{
    int64_t seconds = 0, before, after;

    do {
        before = since_boot_us();
        BATON(date_read, &seconds);
        after = since_boot_us();
    } while (before / SECOND_US != after / SECOND_US);
    return seconds * SECOND_US + after % SECOND_US;
}

static int64_t thread_cpu_us(int thread)
{
    struct procinfo info;

    return BATON(procinfo, thread, &info) ? -EINVAL : (int64_t)info.usage.cpu_us;
}

// Or -EINVAL.
static int64_t read_us(clockid_t clock)
{
    // A negative clock is the CPU time of the process or thread that its upper bits name.
    enum { OF_THREAD = 4, ID_SHIFT = 3 };

    if (clock < 0)
        return (clock & OF_THREAD ? thread_cpu_us : process_cpu_us)(~(clock >> ID_SHIFT));
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
        return since_1970_us();
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
        return since_boot_us();
    case CLOCK_PROCESS_CPUTIME_ID:
        return process_cpu_us(0);
    case CLOCK_THREAD_CPUTIME_ID:
        return thread_cpu_us(0);
    default:
        return -EINVAL;
    }
}

long linux_clock_gettime(clockid_t clock, int64_t time[2])
{
    const int64_t us = read_us(clock);

    if (us < 0)
        return -EINVAL;
    time[0] = us / SECOND_US;
    time[1] = us % SECOND_US * US_NS;
    return 0;
}

long linux_clock_getres(clockid_t clock, struct timespec32 *step)
{
    *step = (struct timespec32){0, US_NS};
    return read_us(clock) < 0 ? -EINVAL : 0;
}

// ---- Sleeping

// Rounds up. Or -EINVAL.
static int64_t as_us(const struct timespec32 *time)
{
    if (time->seconds < 0 || time->ns < 0 || time->ns >= SECOND_US * US_NS)
        return -EINVAL;
    return (int64_t)time->seconds * SECOND_US + DIVIDE_UP(time->ns, US_NS);
}

// The kernel counts from the last tick, so part of the first has already gone.
int ticks_for(int64_t us)
{
    if (us <= 0)
        return 0;
    const int64_t ticks = DIVIDE_UP(us + since_boot_us() % TICK_US, TICK_US);
    return MIN(ticks, LONGEST_TICKS);
}

int ticks_of(const struct timespec32 *time)
{
    return !time ? FOREVER : as_us(time) < 0 ? -EINVAL : ticks_for(as_us(time));
}

long linux_clock_nanosleep(clockid_t clock, int flags, const struct timespec32 *time,
                           struct timespec32 *rest)
{
    if (as_us(time) < 0 || read_us(clock) < 0)
        return -EINVAL;
    const int64_t end = as_us(time) + (flags & TIMER_ABSTIME ? 0 : read_us(clock));
    int64_t left = end - read_us(clock);
    long err = 0;

    while (left > 0 && err >= 0) {
        err = WAITING(sleep, ticks_for(left));
        left = end - read_us(clock);
    }
    if (left > 0 && rest)
        *rest = (struct timespec32){left / SECOND_US, left % SECOND_US * US_NS};
    return left > 0 ? err : 0;
}

long linux_nanosleep(const struct timespec32 *time, struct timespec32 *rest)
{
    return linux_clock_nanosleep(CLOCK_MONOTONIC, 0, time, rest);
}

// ---- Interval timers

struct linux_timer {
    struct timeval32 interval, value;
};

static const int timer_signals[] = {
    [ITIMER_REAL] = SIGALRM, [ITIMER_VIRTUAL] = SIGVTALRM, [ITIMER_PROF] = SIGPROF};
static struct timeval32 intervals[COUNT_OF(timer_signals)];

struct timeval32 as_timeval(int64_t us)
{
    return (struct timeval32){us / SECOND_US, us % SECOND_US};
}

// Or -EINVAL.
static int64_t timeval_us(struct timeval32 time)
{
    return time.us < 0 || time.us >= SECOND_US
               ? -EINVAL
               : as_us(&(struct timespec32){time.seconds, time.us * US_NS});
}

long linux_setitimer(uint32_t which, const struct linux_timer *wanted, struct linux_timer *old)
{
    const int64_t delay_us = wanted ? timeval_us(wanted->value) : 0;
    const int64_t interval_us = wanted ? timeval_us(wanted->interval) : 0;

    if (which >= COUNT_OF(timer_signals) || delay_us < 0 || interval_us < 0)
        return -EINVAL;
    const long left =
        BATON(alarm_every, timer_signals[which], wanted ? ticks_for(delay_us) : FOREVER,
              MIN(DIVIDE_UP(interval_us, TICK_US), LONGEST_TICKS));
    if (old) // less the tick that ticks_for added: alarm() rounds what is left up to seconds
        *old = left ? (struct linux_timer){intervals[which],
                                           as_timeval(MAX((left - 1LL) * TICK_US, 1))}
                    : (struct linux_timer){0};
    if (wanted)
        intervals[which] = wanted->interval;
    return 0;
}

long linux_getitimer(uint32_t which, struct linux_timer *timer)
{
    return linux_setitimer(which, NULL, timer);
}

// Clocks and sleeping.
#include "layer.h"

#include <sys/time.h>
#include <unistd.h>

enum { SECOND_US = 1000000, US_NS = 1000 };

int baton_clock_read(uint64_t *us);
int baton_date_read(int64_t *seconds);

static int64_t since_boot_us(void)
{
    uint64_t us = 0;

    baton_clock_read(&us);
    return (int64_t)us;
}

// The date's seconds change just when the clock's do.
static int64_t since_1970_us(void)
{
    int64_t seconds = 0, before, after;

    do {
        before = since_boot_us();
        baton_date_read(&seconds);
        after = since_boot_us();
    } while (before / SECOND_US != after / SECOND_US);
    return seconds * SECOND_US + after % SECOND_US;
}

// -1 if there is no such clock.
static int64_t read_us(clockid_t clock)
{
    struct procinfo info;

    if (clock == CLOCK_REALTIME)
        return since_1970_us();
    if (clock == CLOCK_MONOTONIC)
        return since_boot_us();
    if (clock == CLOCK_PROCESS_CPUTIME_ID)
        return (int64_t)layer_cpu_us();
    return clock == CLOCK_THREAD_CPUTIME_ID && baton_procinfo(0, &info) == 0
               ? (int64_t)info.usage.cpu_us
               : -1;
}

static struct timespec as_timespec(int64_t us)
{
    return (struct timespec){us / SECOND_US, us % SECOND_US * US_NS};
}

// Rounds up, and stops far short of overflow. -1 if it is no valid time.
static int64_t as_us(const struct timespec *time)
{
    if (time->tv_sec < 0 || time->tv_nsec < 0 || time->tv_nsec >= SECOND_US * US_NS)
        return -1;
    return MIN(time->tv_sec, INT64_MAX / SECOND_US / 2) * SECOND_US +
           DIVIDE_UP(time->tv_nsec, US_NS);
}

static int ticks_for(int64_t us)
{
    return us <= 0 ? 0 : MIN(DIVIDE_UP(us, TICK_US), INT32_MAX / 2);
}

int layer_ticks_until(clockid_t clock, const struct timespec *deadline)
{
    const int64_t us = as_us(&(struct timespec){MAX(deadline->tv_sec, 0), deadline->tv_nsec});

    return us < 0 ? -1 : deadline->tv_sec < 0 ? 0 : ticks_for(us - read_us(clock));
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    const int64_t us = read_us(clock);

    if (us < 0)
        return layer_fail(EINVAL);
    *time = as_timespec(us);
    return 0;
}

int clock_getres(clockid_t clock, struct timespec *step)
{
    if (step)
        *step = as_timespec(1);
    return read_us(clock) < 0 ? layer_fail(EINVAL) : 0;
}

int gettimeofday(struct timeval *time, void *zone)
{
    const int64_t us = since_1970_us();

    if (time)
        *time = (struct timeval){us / SECOND_US, us % SECOND_US};
    if (zone)
        *(struct timezone *)zone = (struct timezone){0};
    return 0;
}
ALSO_FOR_NEWLIB(gettimeofday);

clock_t clock(void)
{
    return layer_cpu_us();
}

// The kernel counts whole ticks from the last one, so it may wake us early. Returns what is left.
static int64_t sleep_us(int64_t us)
{
    const int64_t end = since_boot_us() + us;

    while (us > 0) {
        const bool interrupted = baton_sleep(ticks_for(us)) < 0;
        us = end - since_boot_us();
        if (interrupted)
            break;
    }
    return MAX(us, 0);
}

int nanosleep(const struct timespec *time, struct timespec *rest)
{
    if (as_us(time) < 0)
        return layer_fail(EINVAL);
    const int64_t left = sleep_us(as_us(time));
    if (left && rest)
        *rest = as_timespec(left);
    return left ? layer_fail(EINTR) : 0;
}

int usleep(useconds_t us)
{
    return sleep_us(us) ? layer_fail(EINTR) : 0;
}

unsigned sleep(unsigned seconds)
{
    return sleep_us((int64_t)seconds * SECOND_US) / SECOND_US;
}

// Waiting for any of several descriptors. Baton's struct pollfd is the same as Linux's.
#include "layer.h"

#include <sys/select.h>

static long poll_for(struct pollfd *fds, size_t count, int ticks, const signal_set *mask)
{
    if (ticks < FOREVER)
        return ticks;
    return mask ? WAITING(poll_masked, fds, count, ticks, mask) : WAITING(poll, fds, count, ticks);
}

long linux_poll(struct pollfd *fds, size_t count, int ms)
{
    return poll_for(fds, count, ms < 0 ? FOREVER : ticks_for(ms * 1000LL), NULL);
}

long linux_ppoll(struct pollfd *fds, size_t count, const struct timespec32 *timeout,
                 const signal_set *mask)
{
    return poll_for(fds, count, ticks_of(timeout), mask);
}

static bool is_in(const fd_set *set, int fd)
{
    return set && FD_ISSET(fd, set);
}

// Leaves `fd` in the set only if it is ready, and returns whether it is there.
static bool keep_if(fd_set *set, int fd, bool ready)
{
    if (is_in(set, fd) && !ready)
        FD_CLR(fd, set);
    return is_in(set, fd);
}

// No descriptor ever has an exceptional condition.
static long select_for(int count, fd_set *reading, fd_set *writing, fd_set *exceptional, int ticks,
                       const signal_set *mask)
{
    struct pollfd fds[NOFILE];

    if (count < 0)
        return -EINVAL;
    count = MIN(count, NOFILE);
    for (int fd = 0; fd < count; fd++) {
        const int events = (is_in(reading, fd) ? POLLIN : 0) | (is_in(writing, fd) ? POLLOUT : 0);
        fds[fd] = (struct pollfd){events ? fd : -1, .events = events};
    }
    long ready = poll_for(fds, count, ticks, mask);
    for (int fd = 0; fd < count && ready >= 0; fd++)
        ready = fds[fd].revents & POLLNVAL ? -EBADF : 0;
    for (int fd = 0; fd < count && ready >= 0; fd++)
        ready += keep_if(reading, fd, fds[fd].revents & (POLLIN | POLLHUP)) +
                 keep_if(writing, fd, fds[fd].revents & (POLLOUT | POLLHUP)) +
                 keep_if(exceptional, fd, false);
    return ready;
}

long linux_select(int count, fd_set *reading, fd_set *writing, fd_set *exceptional,
                  const struct timeval32 *timeout)
{
    const int ticks =
        timeout ? ticks_for((int64_t)timeout->seconds * SECOND_US + timeout->us) : FOREVER;

    return select_for(count, reading, writing, exceptional, ticks, NULL);
}

long linux_pselect(int count, fd_set *reading, fd_set *writing, fd_set *exceptional,
                   const struct timespec32 *timeout, const signal_set *const *mask)
{
    return select_for(count, reading, writing, exceptional, ticks_of(timeout), *mask);
}

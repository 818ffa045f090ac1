// poll: one process waiting on the channels of several files at once.
#include "fs/file.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

struct poll_set {
    int count, ready;
    struct pollfd fds[WATCH_MAX];
    const void *chans[WATCH_MAX];
};

static int events_of(int fd, const void **chan)
{
    struct file *file = file_get(fd);

    if (!file)
        return fd < 0 ? 0 : POLLNVAL;
    if (!file->kind->poll) // a disk file never makes anyone wait for long
        return POLLIN | POLLOUT;
    return file->kind->poll(file, chan);
}

static bool any_ready(void *context)
{
    struct poll_set *set = context;

    set->ready = 0;
    for (int i = 0; i < set->count; i++) {
        struct pollfd *entry = &set->fds[i];
        entry->revents =
            (int16_t)(events_of(entry->fd, &set->chans[i]) & (entry->events | POLLHUP | POLLNVAL));
        set->ready += entry->revents != 0;
    }
    return set->ready > 0;
}

int sys_baton_poll(const int32_t *arg)
{
    const uaddr_t entries = arg[0];
    const int count = arg[1];
    const int timeout = arg[2];
    const struct wait_terms terms = {"poll", true, deadline_after(timeout)};
    struct poll_set set = {.count = count};

    if (set.count < 0 || set.count > WATCH_MAX || timeout < FOREVER)
        return -EINVAL;
    const size_t bytes = set.count * sizeof *set.fds;
    int err = copy_from_user(set.fds, entries, bytes);

    if (!err && !any_ready(&set)) // which also finds the channels
        err = wait_event(set.chans, set.count, any_ready, &set, terms);
    if (!err || err == -ETIMEDOUT)
        err = copy_to_user(entries, set.fds, bytes);
    return err ? err : set.ready;
}

// A program that unblocked signals and then called poll could miss one that came in between.
int sys_baton_poll_masked(const int32_t *arg)
{
    const uaddr_t from = arg[3];
    signal_set mask;
    const int err = copy_from_user(&mask, from, sizeof mask);

    if (err)
        return err;
    signal_mask_for_call(mask);
    return sys_baton_poll(arg);
}

// Counting semaphores for user programs. Each is an open file, which is how it comes to be
// inherited over fork, released on exit, and usable with poll.
#include "fs/file.h"
#include "proc.h"
#include "sched/channel.h"
#include "syscall.h"

// Guarded by ptable.lock, since who is served depends on the waiters' ranks.
struct semaphore {
    int count;
    struct list line;
};

// Needs ptable.lock.
static int add_unit(struct semaphore *sem)
{
    if (sem->count == INT32_MAX)
        return -EOVERFLOW;
    sem->count++;
    wakeup_one(&sem->line);
    return 0;
}

// Gives the free units to those next in line, until we have had one. Returns whether we have.
static bool try_take(struct semaphore *sem)
{
    for (; sem->count > 0 && line_is_waiting(); sem->count--)
        line_serve(&sem->line);
    return !line_is_waiting();
}

// Takes one unit, sleeping until there is one.
static int semaphore_down(struct semaphore *sem, int timeout)
{
    const struct wait_terms terms = {"semaphore", true, deadline_after(timeout)};
    int err = 0;

    acquire(&ptable.lock);
    line_join(&sem->line, NULL);
    // Try before looking at the error: the wakeup for a unit may have been ours.
    while (!try_take(sem) && !err)
        err = line_sleep(&sem->line, terms);
    if (line_is_waiting()) {
        line_leave();
    } else if (myproc()->killed) { // the unit would die with us
        add_unit(sem);
        err = -EINTR;
    } else {
        err = 0;
    }
    release(&ptable.lock);
    return err;
}

static int semaphore_up(struct semaphore *sem)
{
    acquire(&ptable.lock);
    const int err = add_unit(sem);
    release(&ptable.lock);
    return err;
}

static int semaphore_poll(struct file *file, const void **chan)
{
    struct semaphore *sem = file->object;

    *chan = &sem->line;
    acquire(&ptable.lock);
    const int events = sem->count > 0 ? POLLIN : 0;
    release(&ptable.lock);
    return events;
}

static const struct file_kind semaphore_kind = {.poll = semaphore_poll, .free = file_free_object};

int sys_baton_sem_create(const int32_t *arg)
{
    const int count = arg[0];
    struct semaphore *sem;
    const int fd = count < 0 ? -EINVAL : file_create_object(&semaphore_kind, (void **)&sem);

    if (fd >= 0)
        *sem = (struct semaphore){.count = count, .line = LIST_INIT(sem->line)};
    return fd;
}

int sys_baton_sem_down(const int32_t *arg)
{
    const int fd = arg[0];
    const int timeout = arg[1];
    struct semaphore *sem = file_object(fd, &semaphore_kind);

    if (!sem)
        return -EBADF;
    return timeout < FOREVER ? -EINVAL : semaphore_down(sem, timeout);
}

int sys_baton_sem_up(const int32_t *arg)
{
    const int fd = arg[0];
    struct semaphore *sem = file_object(fd, &semaphore_kind);

    return sem ? semaphore_up(sem) : -EBADF;
}

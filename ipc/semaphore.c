// Counting semaphores for user programs. Each is an open file, which is how it comes to be
// inherited over fork, released on exit, and usable with poll.
#include "fs/file.h"
#include "proc.h"
#include "sched/channel.h"
#include "syscall.h"

struct semaphore {
    struct spinlock lock; // guards the count
    int count;
};

// Takes one unit, sleeping until there is one.
static int semaphore_down(struct semaphore *sem, int timeout)
{
    const struct wait_terms terms = {"semaphore", true, deadline_after(timeout)};
    int err = 0;

    acquire(&sem->lock);
    while (sem->count == 0 && !err)
        err = msleep(sem, &sem->lock, terms);
    if (sem->count > 0) { // even after an error: the wakeup for this unit may have been ours
        sem->count--;
        err = 0;
    }
    release(&sem->lock);
    return err;
}

static int semaphore_up(struct semaphore *sem)
{
    acquire(&sem->lock);
    const bool fits = sem->count < INT32_MAX;
    if (fits) {
        sem->count++;
        wakeup_one(sem);
    }
    release(&sem->lock);
    return fits ? 0 : -EOVERFLOW;
}

static int semaphore_poll(struct file *file, const void **chan)
{
    struct semaphore *sem = file->object;

    *chan = sem;
    acquire(&sem->lock);
    const int events = sem->count > 0 ? POLLIN : 0;
    release(&sem->lock);
    return events;
}

static const struct file_kind semaphore_kind = {.poll = semaphore_poll, .free = file_free_object};

int sys_sem_create(const int32_t *arg)
{
    const int count = arg[0];
    struct semaphore *sem;
    const int fd = count < 0 ? -EINVAL : file_create_object(&semaphore_kind, (void **)&sem);

    if (fd >= 0)
        *sem = (struct semaphore){.lock = SPINLOCK("semaphore"), .count = count};
    return fd;
}

int sys_sem_down(const int32_t *arg)
{
    const int fd = arg[0];
    const int timeout = arg[1];
    struct semaphore *sem = file_object(fd, &semaphore_kind);

    if (!sem)
        return -EBADF;
    return timeout < FOREVER ? -EINVAL : semaphore_down(sem, timeout);
}

int sys_sem_up(const int32_t *arg)
{
    const int fd = arg[0];
    struct semaphore *sem = file_object(fd, &semaphore_kind);

    return sem ? semaphore_up(sem) : -EBADF;
}

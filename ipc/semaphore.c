// Counting semaphores for user programs. Each is an open file, which is how it comes to be
// inherited over fork, released on exit, and usable with poll.
//
// A unit is handed directly to the most urgent sleeper, if there is one. Were it only added to the
// count, a running process could take it before the woken sleeper ran, and do so every time.
#include "fs/file.h"
#include "proc.h"
#include "sched/channel.h"
#include "syscall.h"

// Guarded by ptable.lock, since a hand-off changes a process. Its address is the channel.
struct semaphore {
    int count; // 0 while anyone sleeps
};

// Needs ptable.lock.
static int add_unit(struct semaphore *sem)
{
    if (sem->count == INT32_MAX)
        return -EOVERFLOW;
    struct proc *sleeper = wakeup_one(sem);
    if (sleeper)
        sleeper->handed_unit = true;
    else
        sem->count++;
    return 0;
}

// Needs ptable.lock.
static bool try_take(struct semaphore *sem)
{
    if (myproc()->handed_unit)
        myproc()->handed_unit = false;
    else if (sem->count > 0)
        sem->count--;
    else
        return false;
    return true;
}

// Takes one unit, sleeping until there is one.
static int semaphore_down(struct semaphore *sem, int timeout)
{
    const struct wait_terms terms = {"semaphore", true, deadline_after(timeout)};
    bool taken;
    int err = 0;

    acquire(&ptable.lock);
    // Try before looking at the error: a unit may have been handed to us as well.
    while (!(taken = try_take(sem)) && !err)
        err = msleep(sem, &ptable.lock, terms);
    if (taken && myproc()->killed) { // the unit would die with us, so pass it on
        add_unit(sem);
        err = -EINTR;
    } else if (taken) {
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

    *chan = sem;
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
        sem->count = count;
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

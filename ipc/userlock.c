// A sleep lock that user programs can hold. It is an open file, and closing that lets go of it,
// so a holder that dies, or could no longer name the lock, never keeps it.
#include "fs/file.h"
#include "proc.h"
#include "syscall.h"

static void let_go(struct file *file)
{
    if (holdingsleep(file->object))
        releasesleep(file->object);
}

static const struct file_kind lock_kind = {.close = let_go, .free = file_free_object};

int sys_lock_create(const int32_t *arg)
{
    struct sleeplock *lock;
    const int fd = file_create_object(&lock_kind, (void **)&lock);

    if (fd >= 0) {
        initsleeplock(lock, "user lock");
        lock->for_user = true;
        lock->record.class = LOCK_UNCHECKED;
    }
    return fd;
}

int sys_lock_acquire(const int32_t *arg)
{
    const int fd = arg[0];
    const int timeout = arg[1];
    struct sleeplock *lock = file_object(fd, &lock_kind);

    if (!lock)
        return -EBADF;
    if (timeout < FOREVER)
        return -EINVAL;
    return acquiresleep_on_terms(lock, (struct wait_terms){"lock", true, deadline_after(timeout)});
}

int sys_lock_release(const int32_t *arg)
{
    const int fd = arg[0];
    struct sleeplock *lock = file_object(fd, &lock_kind);

    if (!lock)
        return -EBADF;
    if (!holdingsleep(lock))
        return -EPERM;
    releasesleep(lock);
    return 0;
}

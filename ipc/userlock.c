// A sleep lock that user programs can hold, as an open file. The lock is released when its holder
// closes the file, or ends. The holder keeps a reference, in case another thread closes the file.
#include "fs/file.h"
#include "proc.h"
#include "syscall.h"

struct user_lock {
    struct sleeplock lock;
    struct file *file;
};

static void let_go(struct sleeplock *lock)
{
    releasesleep(lock);
    file_put(container_of(lock, struct user_lock, lock)->file);
}

static void let_go_if_held(struct file *file)
{
    struct user_lock *user = file->object;

    if (holdingsleep(&user->lock))
        let_go(&user->lock);
}

static const struct file_kind lock_kind = {.close = let_go_if_held, .free = file_free_object};

int sys_baton_lock_create(const int32_t *arg)
{
    struct user_lock *user;
    const int fd = file_create_object(&lock_kind, (void **)&user);

    if (fd >= 0) {
        initsleeplock(&user->lock, "user lock");
        user->lock.for_user = true;
        user->lock.abandon = let_go;
        user->lock.record.class = LOCK_UNCHECKED;
        user->file = file_get(fd);
    }
    return fd;
}

int sys_baton_lock_acquire(const int32_t *arg)
{
    const int fd = arg[0];
    const int timeout = arg[1];
    const struct wait_terms terms = {"lock", true, deadline_after(timeout)};
    struct user_lock *user = file_object(fd, &lock_kind);

    if (!user)
        return -EBADF;
    const int err = timeout < FOREVER ? -EINVAL : acquiresleep_on_terms(&user->lock, terms);
    if (!err)
        file_share(user->file);
    return err;
}

int sys_baton_lock_release(const int32_t *arg)
{
    const int fd = arg[0];
    struct user_lock *user = file_object(fd, &lock_kind);

    if (!user)
        return -EBADF;
    if (!holdingsleep(&user->lock))
        return -EPERM;
    let_go(&user->lock);
    return 0;
}

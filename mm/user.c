// Access to user memory, beyond the plain copies in user.h.
#include "mm/user.h"

int zero_user(uaddr_t to, size_t size)
{
    static const char zeros[256];
    int err = 0;

    for (size_t done = 0; done < size && !err; done += sizeof zeros)
        err = copy_to_user(to + done, zeros, MIN(size - done, sizeof zeros));
    return err;
}

int string_from_user(char *to, uaddr_t from, size_t size)
{
    if (from >= USER_TOP)
        return -EFAULT;

    const size_t limit = MIN(size, USER_TOP - from);
    const int left = user_access_string(to, (const char *)from, limit);
    if (left == 0)
        return limit < size ? -EFAULT : -ENAMETOOLONG;
    return left < 0 ? left : (int)limit - left;
}

int user_bring_in(struct spinlock *lock, uaddr_t start, size_t size)
{
    int err = below_kernel(start, size) ? 0 : -EFAULT;

    if (lock)
        release(lock);
    for (uaddr_t page = page_floor(start); page < start + size && !err; page += PAGE_SIZE)
        err = vm_bring_in(myspace(), page, true); // the caller may be about to store
    if (lock)
        acquire(lock);
    return err;
}

bool user_buffer_fits(uaddr_t start, size_t size)
{
    const uaddr_t brk = PEEK(myspace()->brk); // the copies stay safe if it then moves

    return below_kernel(start, size) &&
           (start >= USER_STACK_LIMIT || start + size <= brk ||
            (start >= page_ceiling(brk) && vm_covers(myspace(), start, start + size)));
}

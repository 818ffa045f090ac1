// A futex in name only: waiting is a nap, and waking does nothing. See labs/threads/README.md.
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

static struct spinlock nap_lock = SPINLOCK("futex"); // guards nothing; msleep wants one

// Returns 1 after a wakeup, 0 at once if the word is not as expected, or an error.
int sys_baton_futex_wait(const int32_t *arg)
{
    const uaddr_t address = arg[0];
    const int expected = arg[1];
    const int timeout = arg[2];
    int value = 0, err = copy_from_user(&value, address, sizeof value);

    if (err || value != expected)
        return err;
    if (timeout == 0)
        return -ETIMEDOUT;
    const struct wait_terms a_tick = {
        .name = "futex", .interruptible = true, .deadline = deadline_after(1)};
    acquire(&nap_lock);
    err = msleep(&value, &nap_lock, a_tick);
    release(&nap_lock);
    return err == -EINTR ? err : 1;
}

// Returns how many it woke, or an error.
int sys_baton_futex_wake(const int32_t *arg)
{
    return 0;
}

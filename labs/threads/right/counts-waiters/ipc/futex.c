// Futexes with one list of sleepers, oldest first. A waker takes those that it chooses off the
// list, so being off it is the only record of having been chosen.
#include "lib/list.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

struct sleeper {
    struct list link;
    struct vm_place word;
};

static struct spinlock lock = SPINLOCK("futex"); // guards the list
static struct list sleepers = LIST_INIT(sleepers);

// Needs the lock. It may let go of it for a while, but not after the copy that succeeds.
static int read_word(uaddr_t address, int *value)
{
    int err;

    while ((err = copy_from_user(value, address, sizeof *value)) == -ENOPAGE)
        if ((err = user_bring_in(&lock, address, sizeof *value)) < 0)
            break;
    return err;
}

// Needs the lock. Returns how many it woke.
static int wake(struct vm_place word, int most)
{
    int woken = 0;

    list_for_each (sleeper, &sleepers, struct sleeper, link) {
        if (woken < most && sleeper->word.owner == word.owner &&
            sleeper->word.offset == word.offset) {
            list_remove(&sleeper->link);
            wakeup(sleeper);
            woken++;
        }
    }
    return woken;
}

// Needs the lock.
static int await_choice(struct sleeper *self, int timeout)
{
    const struct wait_terms terms = {
        .name = "futex", .interruptible = true, .deadline = deadline_after(timeout)};
    int err = 0;

    list_push_back(&sleepers, &self->link);
    while (!list_empty(&self->link) && !err)
        err = msleep(self, &lock, terms);
    if (list_empty(&self->link))
        return 1;
    list_remove(&self->link);
    return err;
}

// Returns 1 after a wakeup, 0 at once if the word is not as expected, or an error.
int sys_baton_futex_wait(const int32_t *arg)
{
    const uaddr_t address = arg[0];
    const int expected = arg[1];
    const int timeout = arg[2];
    struct sleeper self;
    int value = 0;

    if (address % sizeof value || timeout < FOREVER)
        return -EINVAL;
    if (vm_identify(myspace(), address, &self.word) < 0)
        return -EFAULT;
    acquire(&lock);
    int result = read_word(address, &value);
    if (result == 0 && value == expected)
        result = await_choice(&self, timeout);
    if (result == 1 && myproc()->killed)
        wake(self.word, 1);
    release(&lock);
    return result;
}

// Returns how many it woke, or an error.
int sys_baton_futex_wake(const int32_t *arg)
{
    const uaddr_t address = arg[0];
    const int most = arg[1];
    struct vm_place word;

    if (address % sizeof(int) || most < 0)
        return -EINVAL;
    if (vm_identify(myspace(), address, &word) < 0)
        return -EFAULT;
    acquire(&lock);
    const int woken = wake(word, most);
    release(&lock);
    return woken;
}

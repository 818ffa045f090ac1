// Futexes: sleep and wakeup for programs, and the third worked example of them.
//
// A program keeps its condition in a word of its own memory, under no lock of ours. To sleep, it
// names the value that it saw there. The kernel looks again, under the lock that a waker must take,
// and sleeps only if nothing has changed. So the wakeup that follows a change is never lost.
#include "lib/hash.h"
#include "mm/user.h"
#include "proc.h"
#include "sched/channel.h"
#include "sched/policy.h"
#include "syscall.h"

enum { BUCKET_BITS = 6 };

// On the sleeper's stack; also the channel that it sleeps on.
struct sleeper {
    struct list link; // in its word's bucket, until it is woken
    struct vm_place word;
    struct proc *proc;
    bool woken;
};

static struct {
    struct spinlock lock;                  // guards the rest, and every sleeper
    struct list buckets[1 << BUCKET_BITS]; // the oldest first
} futexes = {.lock = SPINLOCK("futex")};

static int wake(struct vm_place word, int most);

static struct list *bucket_of(struct vm_place word)
{
    struct list *bucket =
        &futexes.buckets[hash_bucket((uintptr_t)word.owner ^ word.offset, BUCKET_BITS)];

    if (!bucket->next)
        list_init(bucket);
    return bucket;
}

// Returns 1 after a wakeup, 0 at once if the word is not as expected, or an error. If the word's
// page is on the disk, user_bring_in lets go of the lock to fetch it, and we read again. Our link
// may be removed twice, here and by wake(), which is harmless.
static STEPPABLE int futex_wait(uaddr_t address, int expected, struct wait_terms terms)
{
    struct sleeper self = {.proc = myproc()};
    int value, err = vm_identify(myspace(), address, &self.word);

    if (err)
        return err;
    acquire(&futexes.lock);
    while ((err = copy_from_user(&value, address, sizeof value)) == -ENOPAGE &&
           !(err = user_bring_in(&futexes.lock, address, sizeof value)))
        continue;
    if (!err && value == expected) {
        list_push_back(bucket_of(self.word), &self.link);
        while (!self.woken && !err)
            err = msleep(&self, &futexes.lock, terms);
        list_remove(&self.link);
    }
    if (self.woken && myproc()->killed) // the wakeup would die with us
        wake(self.word, 1);
    release(&futexes.lock);
    return self.woken ? 1 : err; // a wakeup counts, even if the deadline has passed as well
}

// The most urgent, and the oldest among equals. Ranks need ptable.lock.
static struct sleeper *next_to_wake(struct vm_place word)
{
    struct sleeper *best = NULL;

    list_for_each (sleeper, bucket_of(word), struct sleeper, link)
        if (sleeper->word.owner == word.owner && sleeper->word.offset == word.offset &&
            (!best || rank_of(sleeper->proc) < rank_of(best->proc)))
            best = sleeper;
    return best;
}

// Needs futexes.lock. Returns how many it woke.
static int wake(struct vm_place word, int most)
{
    int count = 0;

    acquire(&ptable.lock);
    for (struct sleeper *sleeper; count < most && (sleeper = next_to_wake(word)); count++) {
        list_remove(&sleeper->link);
        sleeper->woken = true;
        channel_wake(sleeper, WAKE_ALL | (count == 0 && expects_to_sleep() ? WAKE_SYNC : 0));
    }
    release(&ptable.lock);
    return count;
}

int sys_baton_futex_wait(const int32_t *arg)
{
    const uaddr_t address = arg[0];
    const int expected = arg[1];
    const int timeout = arg[2];

    if (address % sizeof(int) || timeout < FOREVER)
        return -EINVAL;
    return futex_wait(address, expected,
                      (struct wait_terms){"futex", true, deadline_after(timeout)});
}

int sys_baton_futex_wake(const int32_t *arg)
{
    const uaddr_t address = arg[0];
    const int most = arg[1];
    struct vm_place word;
    const int err =
        address % sizeof(int) || most < 0 ? -EINVAL : vm_identify(myspace(), address, &word);

    if (err)
        return err;
    acquire(&futexes.lock);
    const int count = wake(word, most);
    release(&futexes.lock);
    return count;
}

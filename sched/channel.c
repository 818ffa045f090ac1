// Waiters are hashed by channel, so a wakeup costs as much as there are waiters for it, however
// many other processes sleep.
#include "sched/channel.h"

#include "debug/counters.h"
#include "debug/trace.h"
#include "lib/hash.h"
#include "proc.h"

enum { BUCKET_BITS = 10 };

static struct list buckets[1 << BUCKET_BITS]; // watchers first, then sleepers by age

static struct list *bucket_of(const void *chan)
{
    struct list *bucket = &buckets[hash_bucket((uintptr_t)chan, BUCKET_BITS)];

    if (unlikely(!bucket->next))
        list_init(bucket);
    return bucket;
}

void channel_join(struct waiter *waiter, const void *chan, const char *name)
{
    struct proc *self = myproc();

    *waiter = (struct waiter){.chan = chan, .proc = self};
    list_push_back(bucket_of(chan), &waiter->link);
    self->chan = chan;
    if (!self->waits_on)
        self->waits_on = name;
    TRACE(TRACE_SLEEP, (uintptr_t)chan, 0, self->waits_on);
}

void channel_watch(struct waiter *waiter, const void *chan, bool *event)
{
    *waiter = (struct waiter){.chan = chan, .proc = myproc(), .event = event};
    list_push_front(bucket_of(chan), &waiter->link);
}

void channel_leave(struct waiter *waiter)
{
    list_remove(&waiter->link);
    waiter->proc->chan = NULL;
    waiter->proc->waits_on = NULL;
}

static void wake_bucket(const void *chan, int flags)
{
    list_for_each (waiter, bucket_of(chan), struct waiter, link) {
        struct proc *p = waiter->proc;

        COUNT(records_examined);
        if (waiter->chan != chan)
            continue;
        if (waiter->event) {
            *waiter->event = true;
            if (p->state == SLEEPING && p->chan == waiter->event)
                runqueue_wake(p, flags & WAKE_SYNC);
            continue;
        }
        list_remove(&waiter->link);
        if (p->state != SLEEPING) // a signal or a timer was first, so it cannot be "the one"
            continue;
        runqueue_wake(p, flags & WAKE_SYNC);
        if (!(flags & WAKE_ALL))
            return;
    }
}

void channel_wake(const void *chan, int flags)
{
    const bool held = holding(&ptable.lock);

    if (!held)
        acquire(&ptable.lock);
    wake_bucket(chan, flags);
    if (!held)
        release(&ptable.lock);
}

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
    self->waits_on = name;
    self->waiter = waiter;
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
    waiter->proc->waiter = NULL;
}

// Whether a wakeup on its channel may be for this waiter. A watcher takes note of it here.
static bool answers(const struct waiter *waiter)
{
    const struct proc *p = waiter->proc;

    if (!waiter->event)
        return p->state == SLEEPING; // if not, a signal or a timer was first
    const bool news = !*waiter->event;
    *waiter->event = true;
    return news && p->state == SLEEPING && p->chan == waiter->event;
}

struct waiter *channel_choose(const void *chan, int flags)
{
    struct waiter *chosen = NULL, **last = &chosen, *one = NULL;

    list_for_each (waiter, bucket_of(chan), struct waiter, link) {
        COUNT(records_examined);
        if (waiter->chan != chan || !answers(waiter))
            continue;
        if (waiter->event || flags & WAKE_ALL) {
            *last = waiter;
            last = &waiter->next;
        } else if (!one) {
            one = waiter;
        }
    }
    *last = one;
    return chosen;
}

void wake_if_asleep(struct proc *p)
{
    if (p->state == SLEEPING) {
        set_state(p, RUNNABLE);
        runqueue_wake(p, false);
    }
}

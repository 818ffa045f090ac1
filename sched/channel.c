// Waiters are hashed by channel, so a wakeup costs as much as there are waiters for it, however
// many other processes sleep.
//
// A WAKE_ONE leaves the other sleepers depending on the one that it chose, which may be kept from
// running for any length of time. So that one is watched until it runs: see channel_relay.
#include "sched/channel.h"

#include "debug/counters.h"
#include "debug/trace.h"
#include "lib/hash.h"
#include "sched/policy.h"

enum { BUCKET_BITS = 10 };
enum { STAND_IN = 0x80 }; // among the wake_flags: channel_relay has made this wakeup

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

// Whether p goes before one who has slept for longer.
static bool goes_before(struct proc *p, struct proc *elder, int flags)
{
    const int64_t rank = rank_of(p), elder_rank = rank_of(elder);

    if (rank != elder_rank)
        return rank < elder_rank;
    return flags & WAKE_BY_PRIORITY && p->sched.effective > elder->sched.effective;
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
        } else if (!one || goes_before(waiter->proc, one->proc, flags)) {
            one = waiter;
        }
    }
    if (one) {
        one->flags = (uint8_t)flags;
        list_remove(&one->link);
        list_push_back(&mycpu()->on_their_way, &one->link);
    }
    *last = one;
    return chosen;
}

// Whether one who still sleeps on the chosen waiter's channel should not have to wait for it.
static bool holds_up_others(const struct waiter *chosen)
{
    const bool late = time_in_state(chosen->proc) > TICK_US;

    list_for_each (other, bucket_of(chosen->chan), struct waiter, link)
        if (other->chan == chosen->chan && !other->event && other->proc->state == SLEEPING &&
            (late || rank_of(other->proc) < rank_of(chosen->proc)))
            return true;
    return false;
}

static void relay(struct list *on_their_way)
{
    list_for_each (chosen, on_their_way, struct waiter, link) {
        if (holds_up_others(chosen)) {
            list_remove(&chosen->link); // from now on, the next one stands for it
            // If a stand-in is held up as well, there may be any number like it.
            channel_wake(chosen->chan, chosen->flags & STAND_IN
                                           ? WAKE_ALL
                                           : (chosen->flags & ~WAKE_SYNC) | STAND_IN);
        }
    }
}

void channel_relay(void)
{
    for_each_cpu (cpu)
        relay(&cpu->on_their_way);
}

void wake_if_asleep(struct proc *p)
{
    if (p->state == SLEEPING) {
        set_state(p, RUNNABLE);
        runqueue_wake(p, false);
    }
}

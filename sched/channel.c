// Channels: the one mechanism under every kind of waiting.
//
// The problem: wakeup(chan) must find the processes that sleep on `chan`. xv6 searches the
// whole process table, so each wakeup costs as much as there are processes, and a process can wait
// for only one thing at a time.
//
// The idea: a hash table of wait queues. A process that is about to sleep fills in a struct waiter
// on its own stack, and adds that to the bucket which its channel hashes to. A wakeup walks that
// bucket alone, and passes over any waiter whose channel merely shares it.
//
//     channel_bucket(&pipe->nread) --> [sleeper, pid 4] --> [watcher, pid 9] --> [sleeper, pid 7]
//
// A waiter is one of two kinds:
//   a sleeper  is in block_on(), on this channel alone. WAKE_ONE chooses among the sleepers.
//   a watcher  is in wait_event(), as for poll, and may have waiters on many channels. Every wakeup
//              on any of them sets the watcher's `event` flag, even while the watcher is awake.
//
// Invariant: a SLEEPING process has a sleeper in the table. The converse does not hold: a waiter is
// removed by its own process, so it stays from the wakeup until that process runs again.
// ptable.lock guards the table, and every waiter in it.
//
// Start reading at sleep(), block_on() and wakeup1() in proc.c, which call this file. sched/wait.c
// adds deadlines and wait_event().
#include "sched/channel.h"

#include "debug/chaos.h"
#include "debug/trace.h"
#include "lib/hash.h"

enum { BUCKET_BITS = 10 };

static struct list buckets[1 << BUCKET_BITS]; // in each, the oldest waiter is first

struct list *channel_bucket(const void *chan)
{
    struct list *bucket = &buckets[hash_bucket((uintptr_t)chan, BUCKET_BITS)];

    if (!bucket->next)
        list_init(bucket);
    return bucket;
}

void channel_join(struct waiter *waiter, const void *chan, const char *name)
{
    struct proc *self = myproc();

    chaos_point_on(chan, CALLER());
    *waiter = (struct waiter){.chan = chan, .proc = self};
    list_push_back(channel_bucket(chan), &waiter->link);
    self->chan = chan;
    self->waits_on = name;
    self->waiter = waiter;
    TRACE(TRACE_SLEEP, (uintptr_t)chan, 0, self->waits_on);
}

void channel_watch(struct waiter *waiter, const void *chan, bool *event)
{
    *waiter = (struct waiter){.chan = chan, .proc = myproc(), .event = event};
    list_push_back(channel_bucket(chan), &waiter->link);
}

void channel_leave(struct waiter *waiter)
{
    list_remove(&waiter->link);
    waiter->proc->chan = NULL;
    waiter->proc->waits_on = NULL;
    waiter->proc->waiter = NULL;
}

void channel_tell_watcher(const struct waiter *watcher, bool sync)
{
    *watcher->event = true;
    // It may be asleep for something else, while wait_event tests its condition.
    if (watcher->proc->chan == watcher->event)
        wake_proc(watcher->proc, sync);
}

// A readers-writer lock, split by CPU: it is a row of sleep locks, called seats here. A reader
// takes any one seat, and the writer takes them all.
//
// The usual design, a count of readers, does not record who they are. Here a writer waits for a
// lock that has a holder, so priority inheritance works: a reader that has been preempted cannot
// keep an urgent writer waiting.
#include "fs/rwlock.h"

#include "proc.h"

static struct sleeplock seats[READERS_MAX];

void rwlock_init(void)
{
    for (int i = 0; i < READERS_MAX; i++)
        initsleeplock(&seats[i], "file readers");
}

struct sleeplock *read_lock(void)
{
    int seat = PEEK(mycpu()->id);

    // This CPU's seat may be taken by a reader that is waiting for the disk. If what we see is out
    // of date, we merely wait for a seat when another was free.
    for (int tries = 0; tries < READERS_MAX && PEEK(seats[seat].holder); tries++)
        seat = (seat + 1) % READERS_MAX;
    acquiresleep(&seats[seat]);
    return &seats[seat];
}

void read_unlock(struct sleeplock *seat)
{
    releasesleep(seat);
}

void write_lock(void)
{
    for (int i = 0; i < READERS_MAX; i++)
        acquiresleep(&seats[i]);
}

void write_unlock(void)
{
    for (int i = READERS_MAX - 1; i >= 0; i--)
        releasesleep(&seats[i]);
}

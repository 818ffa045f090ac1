// Pending signals. The set says which are pending, and the queue who sent them. An ordinary signal
// is pending at most once, and if the queue is full it is merely anonymous.
#include "process/pending.h"

#include "abi/errors.h"

int pending_add(struct pending *pending, struct signal_info info)
{
    const bool is_queued = info.number >= FIRST_QUEUED_SIGNAL;

    if (!is_queued && pending->set & SIGNAL_BIT(info.number))
        return 0;
    if (pending->count < PENDING_MAX)
        pending->queue[pending->count++] = info;
    else if (is_queued)
        return -EAGAIN;
    pending->set |= SIGNAL_BIT(info.number);
    return 0;
}

bool pending_take(struct pending *pending, signal_set wanted, struct signal_info *info)
{
    int number = 1, kept = 0;
    bool found = false;

    if (!(pending->set & wanted))
        return false;
    while (!(pending->set & wanted & SIGNAL_BIT(number)))
        number++;
    *info = (struct signal_info){.number = number};
    pending->set &= ~SIGNAL_BIT(number);

    for (int i = 0; i < pending->count; i++) {
        if (pending->queue[i].number == number && !found) {
            *info = pending->queue[i];
            found = true;
        } else {
            pending->set |= SIGNAL_BIT(pending->queue[i].number);
            pending->queue[kept++] = pending->queue[i];
        }
    }
    pending->count = kept;
    return true;
}

void pending_discard(struct pending *pending, signal_set unwanted)
{
    struct signal_info info;

    while (pending_take(pending, unwanted, &info))
        continue;
}

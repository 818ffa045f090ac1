// A set of pending signals, and what came with each. It starts zeroed.
#pragma once

#include "abi/signals.h"
#include "lib/base.h"

enum { PENDING_MAX = 32 };

struct pending {
    signal_set set;
    int count;
    struct signal_info queue[PENDING_MAX]; // the oldest first
};

// Returns 0, or -EAGAIN for a signal that must be queued when the queue is full.
int pending_add(struct pending *pending, struct signal_info info);
// Removes the lowest-numbered signal among `wanted`. Returns whether there was one.
bool pending_take(struct pending *pending, signal_set wanted, struct signal_info *info);
void pending_discard(struct pending *pending, signal_set unwanted);

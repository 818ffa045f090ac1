// The kernel's way into the file system.
#pragma once

#include "dev/disk.h"
#include "fs/txn.h"

// Evaluates `work`, an int, within a transaction of that mode. Gives the value of `work`, or the
// transaction's error. Whatever it has changed is durable by then. It sleeps, and does not nest.
#define TRANSACTION(txn_mode, work)             \
    ({                                          \
        struct txn txn_ = {.mode = (txn_mode)}; \
        volume_begin(&txn_);                    \
        volume_end(&txn_, work);                \
    })

void volume_begin(struct txn *txn);
int volume_end(struct txn *txn, int result);

// Stops the machine with a message if the disk cannot be used. It sleeps.
void volume_mount(const struct disk *disk);

// The inode number of the current process's directory.
uint32_t current_directory(void);

// The kernel's way into the file system.
#pragma once

#include "dev/disk.h"
#include "fs/txn.h"

// Evaluates `work`, an int, within a transaction, and gives that or the transaction's error. What
// it has changed is durable by then. One that is READING may be evaluated several times. It sleeps.
#define TRANSACTION(kind, work)                \
    ({                                         \
        struct txn txn_ = {.mode = (kind)};    \
        int result_;                           \
        do {                                   \
            volume_begin(&txn_);               \
            result_ = volume_end(&txn_, work); \
        } while (result_ == TXN_AGAIN);        \
        result_;                               \
    })

void volume_begin(struct txn *txn);
int volume_end(struct txn *txn, int result);

// Stops the machine with a message if the disk cannot be used. It sleeps.
void volume_mount(const struct disk *disk);

// The inode number of the current process's directory.
uint32_t current_directory(void);

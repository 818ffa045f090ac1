// Reading and editing blocks within a transaction. fs/txn.c explains the idea, and TRANSACTION in
// fs/volume.h begins and ends one.
#pragma once

#include "abi/errors.h"
#include "lib/base.h"
#include "proc.h"

enum txn_mode {
    READING,  // a reader: several may be at work at once
    CHANGING, // the writer: there is one at a time, and only it may edit blocks
};

struct txn {
    enum txn_mode mode;
    int error;              // sticky
    struct buffer *current; // the block that it read last
    struct sleeplock *seat; // a reader's part of the readers-writer lock (fs/rwlock.c)
    bool cuts_names;        // it is for a classic program; see fs/names.c
    bool excludes_readers;  // the writer holds that lock until the transaction ends
};

// The contents of a block. The pointer is good until the next call of one of these four.
const void *block_read(uint32_t block);
// Likewise, but NULL if the block would have to be read from the disk.
const void *block_if_cached(uint32_t block);
// A private copy to change, good until the transaction ends. A transaction may change
// COMMIT_MAX_BLOCKS blocks.
void *block_edit(uint32_t block);
// Likewise, when the caller will overwrite all of it, so that it need not be read.
void *block_replace(uint32_t block);

extern const uint32_t zero_block[];

// The sticky error, or 0.
static inline int txn_error(void)
{
    return myproc()->txn->error;
}

// Makes the disk read-only, and tells the user why.
void stop_writing(const char *cause);
// For an impossible value found on the disk: fails the transaction, and makes the disk read-only.
void txn_corrupt(const char *what, uint32_t number);

// The rest are for the writer, unless they say otherwise.

// Waits for the readers to leave, and keeps them out until the transaction has ended. It is for a
// change to something in memory that readers must see together with the changes to the disk.
void txn_exclude_readers(void);
// Commits the transaction's changes so far, and its group's, and goes on. An error is sticky.
void txn_commit_now(void);

// For a reader too: ends the transaction. If there was an error, or `result` is one, its changes
// are undone. Otherwise they join the group that waits for a commit. Returns the outcome.
int txn_finish(int result);
bool group_is_waiting(void);
// How many groups have been committed since boot.
uint32_t groups_committed(void);
// Makes the group's changes durable, and then visible to readers. Returns 0 or -EIO.
int group_commit(void);

// txn_finish and group_commit, for code that has the disk to itself.
int txn_end(int result);
// Empties the log, or else makes the disk read-only.
void txn_checkpoint(void);

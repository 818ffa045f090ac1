// Transactions: every look at the file system is made within one.
//
// Any number may be READING, and each sees the disk as it was at the last commit before it began.
// One at a time may be CHANGING. It works on copies, which the others cannot see until they have
// been committed.
//
// Errors are sticky. After one, blocks read as zeros and changes go nowhere, and the transaction
// ends with that error in place of its result. So the layers above need not check every access.
#pragma once

#include "abi/errors.h"
#include "lib/base.h"
#include "proc.h"

enum txn_mode { READING, CHANGING };

// The error of a READING transaction that must start again; it has met something newer than itself.
enum { TXN_AGAIN = -EAGAIN };

struct txn {
    enum txn_mode mode;
    int error;
    uint32_t snapshot;   // the version that it reads
    struct buffer *held; // the block that it read last
    bool must_change;    // it has found that it cannot be done by READING
    int attempts;
};

// The contents of a block. The pointer lasts until the next of these calls.
const void *block_read(uint32_t block);
// Likewise, but NULL if that would take the disk.
const void *block_if_cached(uint32_t block);
// For changing, and good until the transaction ends. One may change COMMIT_MAX_BLOCKS blocks.
void *block_edit(uint32_t block);
// Likewise, when the caller will overwrite all of it.
void *block_replace(uint32_t block);

extern const uint32_t zero_block[];

// The sticky error, or 0.
INLINE int txn_error(void)
{
    return myproc()->txn->error;
}

// For an impossible value found on the disk: fails the transaction, and stops all writing.
void txn_corrupt(const char *what, uint32_t number);
// Whether the transaction is CHANGING. If not, it fails, so as to start again as one that is.
bool txn_may_change(void);
// Whether the transaction can know of all that was done up to that version. If not, it fails.
bool txn_knows_of(uint32_t version);

// Ends it. Its changes are undone if there was an error or `result` is one, and otherwise wait,
// with those of earlier transactions, for txn_commit. Returns the outcome.
int txn_finish(int result);

// The rest are for a CHANGING transaction.
bool txn_changes_wait(void);
// The version that will show its changes, at the latest.
uint32_t txn_shown_by(void);
// Makes the waiting changes durable, and then visible. Returns 0 or -EIO.
int txn_commit(void);
// The first half of that, with its own changes too, which can then no longer be undone. An error
// is sticky. It must call txn_commit before it changes anything more.
void txn_make_durable(void);
// txn_finish and txn_commit, for code that has the disk to itself.
int txn_end(int result);
// Empties the log, or else makes the volume read-only.
void txn_checkpoint(void);

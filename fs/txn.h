// Transactions. One is always open; txn_end closes it and opens the next.
//
// Errors are sticky. After one, blocks read as zeros and changes go nowhere, and txn_end reports
// it in place of the result. So the layers above need not check every access.
#pragma once

#include "abi/errors.h"
#include "lib/base.h"

// The contents of a block. See fs/cache.h for how long the pointer lasts.
const void *block_read(uint32_t block);
// Likewise, for changing. A transaction may change COMMIT_MAX_BLOCKS blocks.
void *block_edit(uint32_t block);
// Likewise, when the caller will overwrite all of it.
void *block_replace(uint32_t block);

// The sticky error, or 0.
int txn_error(void);
// For an impossible value found on the disk: fails the transaction, and stops all writing.
void txn_corrupt(const char *what, uint32_t number);

// Commits the changes, or undoes them if there was an error or `result` is one. Returns the
// outcome.
int txn_end(int result);
// Empties the log, or else makes the volume read-only.
void txn_checkpoint(void);

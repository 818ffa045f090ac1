// A transaction's changes exist only in the cache until it commits, so undoing them is just
// forgetting those buffers.
#include "fs/txn.h"

#include "fs/log.h"
#include "fs/mount.h"
#include "lib/format.h"
#include "lib/string.h"

static struct {
    int error;
    uint32_t count;
    struct buffer *changed[COMMIT_MAX_BLOCKS];
} txn;

static void *fail(int err)
{
    static uint32_t nowhere[BLOCK_SIZE / sizeof(uint32_t)];

    if (!txn.error)
        txn.error = err;
    return memset(nowhere, 0, sizeof nowhere);
}

static void stop_writing(const char *cause)
{
    if (!volume.read_only)
        volume_report(cause);
    volume.read_only = true;
}

int txn_error(void)
{
    return txn.error;
}

void txn_corrupt(const char *what, uint32_t number)
{
    char cause[96];

    if (txn.error) // then what looks wrong is only the zeros that we supplied
        return;
    format_into(cause, sizeof cause, "the disk is corrupted (%s %u)", what, (unsigned)number);
    stop_writing(cause);
    fail(-EIO);
}

const void *block_read(uint32_t block)
{
    const struct buffer *buffer = txn.error ? NULL : log_fetch(block);

    return buffer ? buffer->data : fail(-EIO);
}

static void *change(uint32_t block, bool keep_contents)
{
    if (txn.error || volume.read_only)
        return fail(-EROFS);
    struct buffer *buffer = keep_contents ? log_fetch(block) : cache_find(block);
    if (!buffer && keep_contents)
        return fail(-EIO);
    if (buffer && buffer->changed)
        return buffer->data;
    if (txn.count == COMMIT_MAX_BLOCKS)
        return fail(-EFBIG);

    if (!buffer)
        buffer = cache_claim(block);
    buffer->changed = true;
    txn.changed[txn.count++] = buffer;
    return buffer->data;
}

void *block_edit(uint32_t block)
{
    return change(block, true);
}

void *block_replace(uint32_t block)
{
    return change(block, false);
}

void txn_checkpoint(void)
{
    if (!volume.read_only && log_checkpoint())
        stop_writing("the log could not be copied home (input/output error)");
}

int txn_end(int result)
{
    if (txn.error)
        result = txn.error;
    txn.error = 0;
    if (txn.count == 0)
        return result;

    if (result >= 0 && log_commit(txn.changed, txn.count)) {
        stop_writing("a write failed (input/output error)");
        result = -EIO;
    }
    for (; txn.count > 0; txn.count--) {
        txn.changed[txn.count - 1]->changed = false;
        if (result < 0)
            cache_drop(txn.changed[txn.count - 1]);
    }
    if (result < 0)
        volume.block_hint = volume.inode_hint = 0; // what it took is free again
    else if (log_is_full())
        txn_checkpoint();
    return result;
}

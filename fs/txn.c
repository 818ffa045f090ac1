// A transaction's changes exist only in spare buffers until they are committed, so undoing them is
// just forgetting those buffers.
#include "fs/txn.h"

#include "fs/log.h"
#include "fs/mount.h"
#include "lib/format.h"
#include "lib/string.h"

struct changes {
    uint32_t count;
    struct buffer *buffers[COMMIT_MAX_BLOCKS];
};

// Those of the transaction that is CHANGING, and those of finished ones. Only it looks at either.
static struct changes own, waiting;
static bool waiting_is_durable;

const uint32_t zero_block[BLOCK_SIZE / sizeof(uint32_t)];

static void fail(int err)
{
    if (!txn_error())
        myproc()->txn->error = err;
}

static void stop_writing(const char *cause)
{
    if (!__atomic_exchange_n(&volume.read_only, true, __ATOMIC_RELAXED))
        volume_report(cause);
}

void txn_corrupt(const char *what, uint32_t number)
{
    char cause[96];

    if (txn_error()) // then what looks wrong is only the zeros that we supplied
        return;
    format_into(cause, sizeof cause, "the disk is corrupted (%s %u)", what, (unsigned)number);
    stop_writing(cause);
    fail(-EIO);
}

bool txn_may_change(void)
{
    struct txn *txn = myproc()->txn;

    if (txn->mode == CHANGING)
        return true;
    txn->must_change |= txn->error != TXN_AGAIN; // if so, its reason may be only our zeros
    txn->error = TXN_AGAIN;
    return false;
}

static bool knows_of(const struct txn *txn, uint32_t version)
{
    if (txn->mode == CHANGING || version <= txn->snapshot)
        return true;
    fail(TXN_AGAIN);
    return false;
}

bool txn_knows_of(uint32_t version)
{
    return knows_of(myproc()->txn, version);
}

static struct buffer **slot_of(struct changes *changes, uint32_t block)
{
    for (uint32_t i = 0; i < changes->count; i++)
        if (changes->buffers[i]->block == block)
            return &changes->buffers[i];
    return NULL;
}

static void let_go(struct txn *txn)
{
    if (txn->held)
        cache_put(txn->held);
    txn->held = NULL;
}

// The block as the transaction is to see it, or NULL.
INLINE const uint8_t *look_up(uint32_t block, struct buffer *(*get)(uint32_t block))
{
    struct txn *txn = myproc()->txn;
    struct buffer **changed;

    if (txn->error)
        return NULL;
    if (txn->mode == CHANGING &&
        ((changed = slot_of(&own, block)) || (changed = slot_of(&waiting, block))))
        return (*changed)->data;
    if (!txn->held || txn->held->block != block) {
        let_go(txn);
        txn->held = get(block);
    }
    return txn->held && knows_of(txn, txn->held->version) ? txn->held->data : NULL;
}

const void *block_if_cached(uint32_t block)
{
    return look_up(block, cache_find);
}

const void *block_read(uint32_t block)
{
    const uint8_t *data = look_up(block, cache_read);

    if (!data)
        fail(-EIO);
    return data ? (const void *)data : zero_block;
}

static void *change(uint32_t block, bool keep_contents)
{
    static uint32_t nowhere[BLOCK_SIZE / sizeof(uint32_t)];
    struct buffer **changed = slot_of(&own, block);

    if (volume_is_read_only())
        fail(-EROFS);
    if (!changed && own.count == COMMIT_MAX_BLOCKS)
        fail(-EFBIG);
    const void *old = !changed && keep_contents ? block_read(block) : NULL;
    if (txn_error())
        return memset(nowhere, 0, sizeof nowhere);
    if (changed)
        return (*changed)->data;

    struct buffer *copy = own.buffers[own.count++] = cache_spare();
    copy->block = block;
    return old ? memcpy(copy->data, old, BLOCK_SIZE) : copy->data;
}

void *block_edit(uint32_t block)
{
    return change(block, true);
}

void *block_replace(uint32_t block)
{
    return change(block, false);
}

static void forget(struct changes *changes)
{
    while (changes->count > 0)
        cache_put(changes->buffers[--changes->count]);
}

// Adds the transaction's changes to those that wait, after committing those if there is no room.
static int join_waiting(void)
{
    uint32_t together = waiting.count;

    for (uint32_t i = 0; i < own.count; i++)
        together += !slot_of(&waiting, own.buffers[i]->block);
    if (together > COMMIT_MAX_BLOCKS && txn_commit())
        return -EIO;
    if (volume_is_read_only())
        return -EROFS;

    for (uint32_t i = 0; i < own.count; i++) {
        struct buffer **earlier = slot_of(&waiting, own.buffers[i]->block);
        if (earlier)
            cache_put(*earlier);
        *(earlier ? earlier : &waiting.buffers[waiting.count++]) = own.buffers[i];
    }
    own.count = 0;
    return 0;
}

int txn_finish(int result)
{
    struct txn *txn = myproc()->txn;

    let_go(txn);
    if (txn->error)
        result = txn->error;
    txn->error = 0;
    if (txn->mode == READING || own.count == 0)
        return result;

    const int err = result < 0 ? result : join_waiting();
    if (err) {
        forget(&own);
        volume.block_hint = volume.inode_hint = 0; // what it took is free again
    }
    return err ? err : result;
}

bool txn_changes_wait(void)
{
    return waiting.count > 0;
}

// Those that wait may leave no room in the next commit.
uint32_t txn_shown_by(void)
{
    return cache_version() + 1 + txn_changes_wait();
}

// If this fails, the changes are lost.
static int log_waiting(void)
{
    const bool needed = waiting.count > 0 && !waiting_is_durable;
    const int err = needed ? log_commit(waiting.buffers, waiting.count) : 0;

    if (err) {
        stop_writing("a write failed (input/output error)");
        forget(&waiting);
    }
    waiting_is_durable = waiting.count > 0;
    return err;
}

int txn_commit(void)
{
    const int err = log_waiting();

    if (waiting.count == 0)
        return err;
    cache_publish(waiting.buffers, waiting.count);
    forget(&waiting);
    waiting_is_durable = false;
    if (log_is_full())
        txn_checkpoint();
    return 0;
}

void txn_make_durable(void)
{
    const int err = txn_finish(0);

    fail(log_waiting() ? -EIO : err);
}

int txn_end(int result)
{
    result = txn_finish(result);
    return txn_commit() ? -EIO : result;
}

void txn_checkpoint(void)
{
    if (!volume_is_read_only() && log_checkpoint())
        stop_writing("the log could not be copied home (input/output error)");
}

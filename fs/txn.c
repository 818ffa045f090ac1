// Transactions.
//
// The problem: a system call changes several blocks, and can fail halfway: the disk is full, or a
// pointer is bad. Neither other processes nor the disk may ever see half of a call.
//
// The idea: the writer never edits a cached block. It edits a private copy, so to undo a call is
// just to drop its copies. The copies of a call that succeeds join a *group*, which the log commits
// with one disk write (group commit). Only then are they published in the cache, for readers.
//
//     block_edit       txn_finish            group_commit
//     ---------> `own` ----------> `group` ---------------> the log, and then the cache
//
// The writer looks for a block in `own`, then in `group`, then in the cache. A reader looks only in
// the cache. The invariant: what a reader sees is durable, and does not change under it.
//
// Errors are sticky. After the first, blocks read as zeros and edits go nowhere, and the
// transaction ends with that error. So the code above this layer need not check every access.
//
// Locking: `own` and `group` belong to whoever holds the writer's lock (fs/volume.c). Publishing
// takes the readers-writer lock (fs/rwlock.c).
//
// Start reading at block_read(), then change() and group_commit().
#include "fs/txn.h"

#include "fs/log.h"
#include "fs/mount.h"
#include "fs/rwlock.h"
#include "lib/format.h"
#include "lib/string.h"

struct changes {
    uint32_t count;
    struct buffer *buffers[COMMIT_MAX_BLOCKS];
};

static struct changes own;   // of the transaction that is CHANGING now
static struct changes group; // of finished transactions that wait for a commit
static uint32_t commits;

const uint32_t zero_block[BLOCK_SIZE / sizeof(uint32_t)];

static void fail(int err)
{
    if (!txn_error())
        myproc()->txn->error = err;
}

void stop_writing(const char *cause)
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

static struct buffer **find_copy(struct changes *changes, uint32_t block)
{
    for (uint32_t i = 0; i < changes->count; i++)
        if (changes->buffers[i]->block == block)
            return &changes->buffers[i];
    return NULL;
}

static void put_current(struct txn *txn)
{
    if (txn->current)
        cache_put(txn->current);
    txn->current = NULL;
}

// The block as the transaction is to see it, or NULL.
static const uint8_t *look_up(uint32_t block, struct buffer *(*get)(uint32_t block))
{
    struct txn *txn = myproc()->txn;
    struct buffer **copy;

    if (txn->error)
        return NULL;
    if (txn->mode == CHANGING &&
        ((copy = find_copy(&own, block)) || (copy = find_copy(&group, block))))
        return (*copy)->data;
    if (!txn->current || txn->current->block != block) {
        put_current(txn);
        txn->current = get(block);
    }
    return txn->current ? txn->current->data : NULL;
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
    struct buffer **earlier = find_copy(&own, block);

    if (volume_is_read_only())
        fail(-EROFS);
    if (!earlier && own.count == COMMIT_MAX_BLOCKS)
        fail(-EFBIG);
    const void *old = !earlier && keep_contents ? block_read(block) : NULL;
    if (txn_error())
        return memset(nowhere, 0, sizeof nowhere);
    if (earlier)
        return (*earlier)->data;

    struct buffer *copy = own.buffers[own.count++] = cache_alloc();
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

static void put_all(struct changes *changes)
{
    while (changes->count > 0)
        cache_put(changes->buffers[--changes->count]);
}

// Moves the transaction's changes to the group, after committing the group if there is no room.
static int join_group(void)
{
    uint32_t together = group.count;

    for (uint32_t i = 0; i < own.count; i++)
        together += !find_copy(&group, own.buffers[i]->block);
    if (together > COMMIT_MAX_BLOCKS && group_commit())
        return -EIO;
    if (volume_is_read_only())
        return -EROFS;

    for (uint32_t i = 0; i < own.count; i++) {
        struct buffer **earlier = find_copy(&group, own.buffers[i]->block);
        if (earlier)
            cache_put(*earlier);
        *(earlier ? earlier : &group.buffers[group.count++]) = own.buffers[i];
    }
    own.count = 0;
    return 0;
}

int txn_finish(int result)
{
    struct txn *txn = myproc()->txn;

    put_current(txn);
    if (txn->error)
        result = txn->error;
    txn->error = 0;
    if (txn->mode == READING || own.count == 0)
        return result;

    const int err = result < 0 ? result : join_group();
    if (err) {
        put_all(&own);
        volume.block_hint = volume.inode_hint = 0; // what it had allocated is free again
    }
    return err ? err : result;
}

bool group_is_waiting(void)
{
    return group.count > 0;
}

uint32_t groups_committed(void)
{
    return commits;
}

void txn_exclude_readers(void)
{
    if (!myproc()->txn->excludes_readers)
        write_lock();
    myproc()->txn->excludes_readers = true;
}

static void publish(void)
{
    const bool locked_already = myproc()->txn->excludes_readers;

    if (!locked_already)
        write_lock();
    cache_publish(group.buffers, group.count);
    if (!locked_already)
        write_unlock();
    commits++;
    volume_committed(group.count);
}

// Readers go on while the log is written. They wait only for the moment of publishing.
int group_commit(void)
{
    if (!group_is_waiting())
        return 0;
    const int err = log_commit(group.buffers, group.count);
    if (err)
        stop_writing("a write failed (input/output error)");
    else
        publish();
    put_all(&group);
    if (log_is_full())
        txn_checkpoint();
    return err;
}

int txn_end(int result)
{
    result = txn_finish(result);
    return group_commit() ? -EIO : result;
}

void txn_commit_now(void)
{
    fail(txn_end(0));
}

void txn_checkpoint(void)
{
    if (!volume_is_read_only() && log_checkpoint())
        stop_writing("the log could not be copied home (input/output error)");
}

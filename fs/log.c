// The write-ahead log.
//
// The problem: one system call changes several blocks, and the power may fail between any two
// writes. A directory could then name an inode that is still marked free.
//
// The idea: write the new blocks to the log first, together, as one *commit*. Only later are they
// written to their *homes*, their proper places on the disk. After a power cut, recovery reads the
// whole commits in the log again (redo logging), and ignores one that was cut short.
//
//     head: "the log starts with commit 7"
//     log:  | header 7 | block | block | header 8 | block | (older commits, or anything)
//
// A header lists the homes of its blocks. Its checksum covers the blocks too, so a commit that was
// cut short does not count, and no second write is needed to say that a commit is whole.
//
// Committed blocks wait in the buffer cache, dirty, until the log is full. A *checkpoint* then
// writes them all home, and moves the head past the last commit, which empties the log.
//
// The invariant: the homes, with the log's commits laid over them in order, are always a
// consistent file system. Locking: there is one writer at a time (fs/volume.c), and nobody else
// comes here.
//
// Start reading at log_commit().
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"

static uint32_t next_sequence; // the number of the next commit
static uint32_t next_block;    // and where it will start

// Room for one block; a kernel stack has none.
static _Alignas(BLOCK_SIZE) union {
    struct commit_header header;
    struct log_head head;
    uint8_t bytes[BLOCK_SIZE];
} scratch;

static uint32_t log_end(void)
{
    return LOG_START + volume.super.log_blocks;
}

// Of the header in `scratch`, and its blocks.
static uint32_t commit_checksum(void *const blocks[])
{
    uint32_t sum = checksum(volume.super.salt, &scratch, offsetof(struct commit_header, checksum));

    for (uint32_t i = 0; i < scratch.header.count; i++)
        sum = checksum(sum, blocks[i], BLOCK_SIZE);
    return sum;
}

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence)
{
    return checksum(salt, &sequence, sizeof sequence);
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    void *data[DISK_RUN_MAX] = {&scratch};

    scratch.header =
        (struct commit_header){.magic = COMMIT_MAGIC, .sequence = next_sequence, .count = count};
    for (uint32_t i = 0; i < count; i++) {
        scratch.header.home[i] = buffers[i]->block;
        data[1 + i] = buffers[i]->data;
    }
    scratch.header.checksum = commit_checksum(&data[1]);

    if (volume.disk->write(next_block, data, 1 + count, true))
        return -EIO;
    next_block += 1 + count;
    next_sequence++;
    return 0;
}

bool log_is_full(void)
{
    return next_block + 1 + COMMIT_MAX_BLOCKS > log_end();
}

int log_checkpoint(void)
{
    if (next_block == LOG_START)
        return 0;
    // Every block must be safely home before the head says that the log is empty...
    if (cache_write_back())
        return -EIO;

    // ...and the head must be safely on the disk before new commits overwrite the old.
    scratch.header = (struct commit_header){0}; // it is a union: clear the rest of the block
    scratch.head =
        (struct log_head){next_sequence, log_head_checksum(volume.super.salt, next_sequence)};
    if (volume.disk->write(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1, true))
        return -EIO;
    next_block = LOG_START;
    return 0;
}

// For the header in `scratch`, whose blocks have been read. Returns as redo_next_commit does.
static int redo_if_whole(struct buffer *const buffers[], void *const data[], uint32_t count)
{
    const struct commit_header *header = &scratch.header;

    if (commit_checksum(data) != header->checksum)
        return 0;
    for (uint32_t i = 0; i < count; i++) {
        if (header->home[i] < log_end() || header->home[i] >= volume.super.blocks)
            return -EINVAL;
        buffers[i]->block = header->home[i];
    }
    cache_publish(buffers, count);
    next_block += 1 + count;
    next_sequence++;
    return 1;
}

// Returns 1 if the next commit was there and whole, 0 if the log ends here, or an error.
static int redo_next_commit(void)
{
    const struct commit_header *header = &scratch.header;
    struct buffer *buffers[COMMIT_MAX_BLOCKS] = {0};
    void *data[COMMIT_MAX_BLOCKS] = {0};

    if (next_block >= log_end())
        return 0;
    if (volume.disk->read(next_block, (void *[]){&scratch}, 1))
        return -EIO;
    const uint32_t count = header->count;
    if (header->magic != COMMIT_MAGIC || header->sequence != next_sequence)
        return 0;
    if (count == 0 || count > COMMIT_MAX_BLOCKS || next_block + 1 + count > log_end())
        return 0;

    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = cache_alloc();
        data[i] = buffers[i]->data;
    }
    const int err = volume.disk->read(next_block + 1, data, count);
    const int result = err ? -EIO : redo_if_whole(buffers, data, count);
    for (uint32_t i = 0; i < count; i++)
        cache_put(buffers[i]);
    return result;
}

const char *log_open(void)
{
    int result;

    if (volume.disk->read(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    if (scratch.head.checksum != log_head_checksum(volume.super.salt, scratch.head.sequence))
        return "the head of the log is damaged";
    next_sequence = scratch.head.sequence;
    next_block = LOG_START;

    while ((result = redo_next_commit()) > 0)
        continue;
    if (result == -EINVAL)
        return "the log is damaged: a commit names a block outside the file system";
    return result < 0 ? "the log cannot be read (input/output error)" : NULL;
}

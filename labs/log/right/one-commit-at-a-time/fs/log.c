// A log that holds one commit, with no checksum: its blocks are flushed, then a header that names
// them, then the same blocks at home, and then an empty header.
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"
#include "spinlock.h"

static struct {
    const struct disk *disk;

    // Readers look at the rest, so changing it takes the lock.
    struct spinlock lock;
    uint32_t commits;           // begun since log_open
    struct commit_header found; // by log_open, and not yet home
} journal = {.lock = SPINLOCK("log")};

// Room for one block; a kernel stack has none.
static _Alignas(BLOCK_SIZE) union {
    struct commit_header header;
    struct log_head head;
    uint8_t bytes[BLOCK_SIZE];
} scratch;

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence)
{
    return checksum(salt, &sequence, sizeof sequence);
}

const char *log_open(const struct disk *disk)
{
    journal.disk = disk;
    journal.commits = 0;
    if (disk->read(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    if (scratch.head.checksum != log_head_checksum(volume.super.salt, scratch.head.sequence))
        return "the head of the log is damaged";
    if (disk->read(LOG_START, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    journal.found = scratch.header;
    return journal.found.count > COMMIT_MAX_BLOCKS ? "the log is damaged" : NULL;
}

// A commit is counted before it writes, and we look at the count after we have read. So if we may
// have seen any of its work, the version says so, and those who are not to know of it start again.
int log_read(uint32_t first, void *const data[], uint32_t count, uint32_t *version)
{
    uint32_t place = first;

    acquire(&journal.lock);
    for (uint32_t i = 0; i < journal.found.count; i++) {
        count = 1;
        if (journal.found.home[i] == first)
            place = LOG_START + 1 + i;
    }
    release(&journal.lock);
    const int err = journal.disk->read(place, data, count);

    acquire(&journal.lock);
    *version = journal.commits;
    release(&journal.lock);
    return err ? -EIO : (int)count;
}

static int write_header(struct commit_header header)
{
    scratch.header = header;
    return journal.disk->write(LOG_START, (void *[]){&scratch}, 1, true);
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    struct commit_header header = {.count = count};
    void *data[COMMIT_MAX_BLOCKS];

    for (uint32_t i = 0; i < count; i++) {
        header.home[i] = buffers[i]->block;
        data[i] = buffers[i]->data;
    }
    if (journal.disk->write(LOG_START + 1, data, count, true) || write_header(header))
        return -EIO;
    acquire(&journal.lock);
    journal.commits++;
    release(&journal.lock);
    for (uint32_t i = 0; i < count; i++)
        if (journal.disk->write(buffers[i]->block, (void *[]){buffers[i]->data}, 1, i == count - 1))
            return -EIO;
    return write_header((struct commit_header){0});
}

bool log_is_full(void)
{
    return false;
}

int log_checkpoint(void)
{
    const uint32_t count = journal.found.count;

    for (uint32_t i = 0; i < count; i++)
        if (journal.disk->read(LOG_START + 1 + i, (void *[]){&scratch}, 1) ||
            journal.disk->write(journal.found.home[i], (void *[]){&scratch}, 1, i == count - 1))
            return -EIO;
    acquire(&journal.lock);
    journal.found.count = 0;
    release(&journal.lock);
    return count ? write_header((struct commit_header){0}) : 0;
}

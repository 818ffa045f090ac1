// No log at all: a commit writes its blocks where they belong, one by one, so a power cut can leave
// some without the others. labs/log/README.md says what to do about that.
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"
#include "spinlock.h"

static struct {
    const struct disk *disk;

    // Readers look at the rest, so changing it takes the lock.
    struct spinlock lock;
    uint32_t commits; // begun since log_open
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
    return NULL;
}

// A commit is counted before it writes, and we look at the count after we have read. So if we may
// have seen any of its work, the version says so, and those who are not to know of it start again.
int log_read(uint32_t first, void *const data[], uint32_t count, uint32_t *version)
{
    const int err = journal.disk->read(first, data, count);

    acquire(&journal.lock);
    *version = journal.commits;
    release(&journal.lock);
    return err ? -EIO : (int)count;
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    acquire(&journal.lock);
    journal.commits++;
    release(&journal.lock);
    for (uint32_t i = 0; i < count; i++)
        if (journal.disk->write(buffers[i]->block, (void *[]){buffers[i]->data}, 1, i == count - 1))
            return -EIO;
    return 0;
}

bool log_is_full(void)
{
    return false;
}

int log_checkpoint(void)
{
    return 0;
}

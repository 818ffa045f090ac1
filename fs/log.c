// A commit is a header and its blocks, written with one command. The header's checksum covers
// them all, so a commit that was cut short does not count, and no second write is needed to say
// that one is whole.
//
// Blocks go home only when the log is full. Until then a table says which have a newer copy in
// the log. Recovery is just rebuilding that table.
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"
#include "spinlock.h"

static struct {
    const struct disk *disk;
    uint32_t sequence; // of the next commit
    uint32_t next;     // the block where it will start

    // Readers look at the rest, so changing it takes the lock.
    struct spinlock lock;
    uint32_t commits;      // since log_open
    uint32_t commits_home; // the last of those whose blocks may have gone home
    uint32_t count;
    struct logged {
        uint32_t home, copy;
    } table[LOG_MAX_BLOCKS]; // in order of home
} journal = {.lock = SPINLOCK("log")};

static _Alignas(BLOCK_SIZE) union {
    struct commit_header header;
    struct log_head head;
    uint8_t bytes[BLOCK_SIZE];
} scratch;

static uint32_t log_end(void)
{
    return LOG_START + volume.super.log_blocks;
}

// Where a block is, or would be, in the table.
static uint32_t position_of(uint32_t home)
{
    uint32_t low = 0, high = journal.count;

    while (low < high) {
        const uint32_t middle = (low + high) / 2;
        if (journal.table[middle].home < home)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint32_t latest_copy(uint32_t home)
{
    const uint32_t at = position_of(home);

    return at < journal.count && journal.table[at].home == home ? journal.table[at].copy : home;
}

// Takes note of the commit in `scratch`, which lies at journal.next.
static void accept_commit(void)
{
    acquire(&journal.lock);
    for (uint32_t i = 0; i < scratch.header.count; i++) {
        const uint32_t home = scratch.header.home[i], at = position_of(home);

        if (at == journal.count || journal.table[at].home != home)
            for (uint32_t j = journal.count++; j > at; j--)
                journal.table[j] = journal.table[j - 1];
        journal.table[at] = (struct logged){home, journal.next + 1 + i};
    }
    journal.commits++;
    release(&journal.lock);
    journal.next += 1 + scratch.header.count;
    journal.sequence++;
}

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

static void put_all(struct buffer *const buffers[], uint32_t count)
{
    while (count-- > 0)
        cache_put(buffers[count]);
}

// Whether the blocks behind the header in `scratch` are the ones that it was written with.
static int commit_is_whole(void)
{
    struct buffer *buffers[COMMIT_MAX_BLOCKS];
    void *data[COMMIT_MAX_BLOCKS] = {0};
    const uint32_t count = scratch.header.count;

    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = cache_spare();
        data[i] = buffers[i]->data;
    }
    const int err = journal.disk->read(journal.next + 1, data, count);
    const bool whole = !err && commit_checksum(data) == scratch.header.checksum;
    put_all(buffers, count);
    return err ? -EIO : whole;
}

// Returns 1 if the next commit is there and whole, 0 if the log ends here, or an error.
static int read_commit(void)
{
    const struct commit_header *header = &scratch.header;

    if (journal.next >= log_end())
        return 0;
    if (journal.disk->read(journal.next, (void *[]){&scratch}, 1))
        return -EIO;
    if (header->magic != COMMIT_MAGIC || header->sequence != journal.sequence ||
        header->count == 0 || header->count > COMMIT_MAX_BLOCKS ||
        journal.next + 1 + header->count > log_end())
        return 0;
    const int whole = commit_is_whole();
    if (whole <= 0)
        return whole;
    for (uint32_t i = 0; i < header->count; i++)
        if (header->home[i] < log_end() || header->home[i] >= volume.super.blocks)
            return -EINVAL;
    return 1;
}

const char *log_open(const struct disk *disk)
{
    int found;

    journal.disk = disk;
    journal.next = LOG_START;
    journal.count = 0;
    if (disk->read(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    if (scratch.head.checksum != log_head_checksum(volume.super.salt, scratch.head.sequence))
        return "the head of the log is damaged";
    journal.sequence = scratch.head.sequence;

    while ((found = read_commit()) > 0)
        accept_commit();
    journal.commits = journal.commits_home = 0;
    if (found == -EINVAL)
        return "the log is damaged: a commit names a block outside the file system";
    return found < 0 ? "the log cannot be read (input/output error)" : NULL;
}

// The place is not overwritten while the request waits its turn, unless the block is committed
// again, which the cache notices. A checkpoint must first get the block from the cache, and so
// waits for this read.
int log_read(uint32_t first, void *const data[], uint32_t count, uint32_t *version)
{
    uint32_t run = 1;

    acquire(&journal.lock);
    const uint32_t place = latest_copy(first);
    while (run < count && latest_copy(first + run) == place + run)
        run++;
    *version = place == first ? journal.commits_home : journal.commits;
    release(&journal.lock);
    return journal.disk->read(place, data, run) ? -EIO : (int)run;
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    void *data[DISK_RUN_MAX] = {&scratch};

    scratch.header =
        (struct commit_header){.magic = COMMIT_MAGIC, .sequence = journal.sequence, .count = count};
    for (uint32_t i = 0; i < count; i++) {
        scratch.header.home[i] = buffers[i]->block;
        data[1 + i] = buffers[i]->data;
    }
    scratch.header.checksum = commit_checksum(&data[1]);

    const int err = journal.disk->write(journal.next, data, 1 + count, true);
    if (!err)
        accept_commit();
    return err;
}

bool log_is_full(void)
{
    return journal.next + 1 + COMMIT_MAX_BLOCKS > log_end();
}

// Writes the blocks from table[at] on, as far as they are neighbours. Returns how many.
static int copy_home(uint32_t at)
{
    const uint32_t first = journal.table[at].home;
    struct buffer *buffers[DISK_RUN_MAX];
    void *data[DISK_RUN_MAX];
    uint32_t run = 0;

    for (; run < DISK_RUN_MAX && at + run < journal.count; run++) {
        if (journal.table[at + run].home != first + run ||
            !(buffers[run] = cache_read(first + run)))
            break;
        data[run] = buffers[run]->data;
    }
    // Everything must be home before the head disowns the log...
    const int err = run ? journal.disk->write(first, data, run, at + run == journal.count) : -EIO;
    acquire(&journal.lock); // before the cache may forget them
    for (uint32_t i = 0; i < run && !err; i++)
        journal.table[at + i].copy = first + i;
    journal.commits_home = journal.commits;
    release(&journal.lock);
    put_all(buffers, run);
    return err ? -EIO : (int)run;
}

int log_checkpoint(void)
{
    if (journal.count == 0)
        return 0;
    for (int at = 0, run; at < (int)journal.count; at += run)
        if ((run = copy_home(at)) < 0)
            return run;

    // ...and the head must be on the disk before new commits overwrite the old.
    scratch.header = (struct commit_header){0};
    scratch.head =
        (struct log_head){journal.sequence, log_head_checksum(volume.super.salt, journal.sequence)};
    if (journal.disk->write(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1, true))
        return -EIO;
    journal.next = LOG_START;
    acquire(&journal.lock);
    journal.count = 0;
    release(&journal.lock);
    return 0;
}

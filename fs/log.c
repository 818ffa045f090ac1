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

static struct {
    const struct disk *disk;
    uint32_t sequence; // of the next commit
    uint32_t next;     // the block where it will start
    uint32_t count;
    struct logged {
        uint32_t home, copy;
    } table[LOG_MAX_BLOCKS]; // in order of home
} journal;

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
    for (uint32_t i = 0; i < scratch.header.count; i++) {
        const uint32_t home = scratch.header.home[i], at = position_of(home);

        if (at == journal.count || journal.table[at].home != home)
            for (uint32_t j = journal.count++; j > at; j--)
                journal.table[j] = journal.table[j - 1];
        journal.table[at] = (struct logged){home, journal.next + 1 + i};
    }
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

// Reads blocks into fresh buffers, and leaves them cached only if `keep`.
static int read_run(uint32_t first, uint32_t count, void *data[], bool keep)
{
    struct buffer *buffers[DISK_RUN_MAX];

    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = cache_claim(first + i);
        data[i] = buffers[i]->data;
    }
    const int err = journal.disk->read(first, data, count);
    for (uint32_t i = 0; i < count && (err || !keep); i++)
        cache_drop(buffers[i]);
    return err;
}

// Returns 1 if the next commit is there and whole, 0 if the log ends here, or an error.
static int read_commit(void)
{
    const struct commit_header *header = &scratch.header;
    void *data[DISK_RUN_MAX] = {&scratch};

    if (journal.next >= log_end())
        return 0;
    if (journal.disk->read(journal.next, data, 1))
        return -EIO;
    if (header->magic != COMMIT_MAGIC || header->sequence != journal.sequence ||
        header->count == 0 || header->count > COMMIT_MAX_BLOCKS ||
        journal.next + 1 + header->count > log_end())
        return 0;
    if (read_run(journal.next + 1, header->count, data, false))
        return -EIO;
    if (commit_checksum(data) != header->checksum)
        return 0;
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
    if (found == -EINVAL)
        return "the log is damaged: a commit names a block outside the file system";
    return found < 0 ? "the log cannot be read (input/output error)" : NULL;
}

struct buffer *log_fetch(uint32_t block)
{
    struct buffer *buffer = cache_find(block);

    if (buffer)
        return buffer;
    buffer = cache_claim(block);
    if (journal.disk->read(latest_copy(block), (void *[]){buffer->data}, 1) == 0)
        return buffer;
    cache_drop(buffer);
    return NULL;
}

void log_prefetch(uint32_t first, uint32_t count)
{
    void *data[DISK_RUN_MAX];

    for (uint32_t block = first, run; block < first + count; block += run ? run : 1) {
        for (run = 0; run < DISK_RUN_MAX && block + run < first + count; run++)
            if (cache_find(block + run) || latest_copy(block + run) != block + run)
                break;
        if (run > 1)
            read_run(block, run, data, true);
    }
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

int log_checkpoint(void)
{
    void *data[DISK_RUN_MAX];

    if (journal.count == 0)
        return 0;
    for (uint32_t at = 0, run; at < journal.count; at += run) {
        const uint32_t first = journal.table[at].home;

        for (run = 0; run < DISK_RUN_MAX && at + run < journal.count; run++) {
            if (journal.table[at + run].home != first + run)
                break;
            const struct buffer *buffer = log_fetch(first + run);
            if (!buffer)
                return -EIO;
            data[run] = buffer->data;
        }
        // Everything must be home before the head disowns the log...
        if (journal.disk->write(first, data, run, at + run == journal.count))
            return -EIO;
    }

    // ...and the head must be on the disk before new commits overwrite the old.
    scratch.header = (struct commit_header){0};
    scratch.head =
        (struct log_head){journal.sequence, log_head_checksum(volume.super.salt, journal.sequence)};
    if (journal.disk->write(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1, true))
        return -EIO;
    journal.next = LOG_START;
    journal.count = 0;
    return 0;
}

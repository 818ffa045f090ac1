// See memdisk.h.
#include "tests/host/common/memdisk.h"

#include "abi/errors.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "tools/disk/hostfile.h"

#include <stdlib.h>

enum { SECTOR = 512 };

int memdisk_writes;

static struct medium *current;
static int limit;

struct medium medium_from(const uint8_t *image, size_t size)
{
    return (struct medium){memcpy(allocate(size), image, size), memcpy(allocate(size), image, size),
                           size};
}

void medium_free(struct medium *medium)
{
    free(medium->written);
    free(medium->flushed);
}

struct medium medium_after_cut(const struct medium *medium, enum loss loss, uint32_t *random)
{
    struct medium after = medium_from(medium->written, medium->size);
    const size_t unit = loss == LOSE_BLOCKS ? BLOCK_SIZE : SECTOR;
    size_t victim = 0, candidates = 0;

    for (size_t at = 0; at < medium->size && loss != LOSE_NOTHING; at += unit) {
        if (memcmp(&medium->written[at], &medium->flushed[at], unit) == 0)
            continue;
        if (random_next(random) % ++candidates == 0)
            victim = at;
        if (loss != LOSE_ONE_SECTOR && random_next(random) % 2)
            memcpy(&after.written[at], &medium->flushed[at], unit);
    }
    if (loss == LOSE_ONE_SECTOR && candidates)
        memcpy(&after.written[victim], &medium->flushed[victim], unit);
    memcpy(after.flushed, after.written, after.size);
    return after;
}

static uint8_t *block_at(uint32_t block)
{
    if (block >= current->size / BLOCK_SIZE)
        fatal("block %u is beyond the disk", block);
    return &current->written[(size_t)block * BLOCK_SIZE];
}

static int memdisk_read(uint32_t first, void *const buffers[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        memcpy(buffers[i], block_at(first + i), BLOCK_SIZE);
    return 0;
}

static int memdisk_write(uint32_t first, void *const buffers[], uint32_t count, bool flush)
{
    if (limit >= 0 && memdisk_writes >= limit)
        return -EIO;
    for (uint32_t i = 0; i < count; i++)
        memcpy(block_at(first + i), buffers[i], BLOCK_SIZE);
    if (++memdisk_writes != limit && flush)
        memcpy(current->flushed, current->written, current->size);
    return 0;
}

const struct disk *memdisk_on(struct medium *medium, int writes_allowed)
{
    static struct disk disk = {.read = memdisk_read, .write = memdisk_write};

    current = medium;
    limit = writes_allowed;
    memdisk_writes = 0;
    disk.blocks = medium->size / BLOCK_SIZE;
    return &disk;
}

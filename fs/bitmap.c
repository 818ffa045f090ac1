// A bit for each block of the disk. The lowest free block is always taken, which keeps a new file
// in one piece. Reusing a block at once is safe, because its new contents go through the log.
#include "fs/bitmap.h"

#include "fs/mount.h"
#include "fs/txn.h"

static uint32_t map_block(uint32_t block)
{
    return volume.super.bitmap_start + block / BITS_PER_BLOCK;
}

static bool bit_of(const uint8_t *map, uint32_t block)
{
    return map[block % BITS_PER_BLOCK / 8] >> block % 8 & 1;
}

static void flip(uint32_t block)
{
    uint8_t *map = block_edit(map_block(block));

    map[block % BITS_PER_BLOCK / 8] ^= 1 << block % 8;
}

static bool block_is_used(uint32_t block)
{
    return bit_of(block_read(map_block(block)), block);
}

// The first free block from `block` on, or the end of the disk.
static uint32_t next_free(uint32_t block)
{
    for (const uint8_t *map = NULL; block < volume.super.blocks; block++) {
        if (!map || block % BITS_PER_BLOCK == 0)
            map = block_read(map_block(block));
        if (!bit_of(map, block))
            break;
    }
    return block;
}

uint32_t block_alloc(void)
{
    const uint32_t block = next_free(MAX(volume.block_hint, volume.super.data_start));

    volume.block_hint = block;
    if (block == volume.super.blocks)
        return 0;
    flip(block);
    return block;
}

void block_free(uint32_t block)
{
    if (!block_is_used(block))
        txn_corrupt("a file uses free block", block);
    flip(block);
    volume.block_hint = MIN(volume.block_hint, block);
}

uint32_t blocks_free(void)
{
    const uint32_t start = volume.super.data_start, end = volume.super.blocks;
    const uint32_t *map = NULL;
    uint32_t count = 0;

    for (uint32_t block = start, word = 0; block < end; block++) {
        if (block == start || block % BITS_PER_BLOCK == 0)
            map = block_read(map_block(block));
        if (block == start || block % 32 == 0)
            word = map[block % BITS_PER_BLOCK / 32];
        count += !(word >> block % 32 & 1);
    }
    return count;
}

// Inodes. There is no table of them in memory: each call copies what it needs out of the buffer
// cache, so undoing a transaction leaves nothing stale behind.
#include "fs/inode.h"

#include "fs/bitmap.h"
#include "fs/cache.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "lib/string.h"

static uint32_t block_holding(uint32_t number)
{
    return volume.super.inode_start + number / INODES_PER_BLOCK;
}

const struct disk_inode *inode_peek(uint32_t number)
{
    const struct disk_inode *all = block_read(block_holding(number));

    return &all[number % INODES_PER_BLOCK];
}

int inode_load(uint32_t number, struct inode *inode)
{
    const struct disk_inode *disk = &inode->disk;

    inode->number = number;
    if (number >= ROOT_INODE && number < volume.super.inodes)
        memcpy(&inode->disk, inode_peek(number), sizeof inode->disk);
    else
        inode->disk = (struct disk_inode){0};
    if (disk->type < T_DIR || disk->type > T_DEV || disk->size > FILE_MAX_BYTES ||
        (disk->type == T_DIR && disk->size % sizeof(struct dirent)))
        txn_corrupt("bad inode", number);
    return txn_error();
}

void inode_store(const struct inode *inode)
{
    struct disk_inode *all = block_edit(block_holding(inode->number));

    memcpy(&all[inode->number % INODES_PER_BLOCK], &inode->disk, sizeof inode->disk);
}

int inode_alloc(uint16_t type, struct inode *inode)
{
    uint32_t number = MAX(volume.inode_hint, (uint32_t)ROOT_INODE);

    while (number < volume.super.inodes && inode_peek(number)->type)
        number++;
    volume.inode_hint = number;
    *inode = (struct inode){.number = number, .disk = {.type = type, .changed = volume_time()}};
    return number < volume.super.inodes ? txn_error() : -ENOSPC;
}

uint32_t inodes_free(void)
{
    const uint32_t inodes = volume.super.inodes;
    const struct disk_inode *inode = NULL;
    uint32_t count = 0;

    for (uint32_t number = ROOT_INODE; number < inodes; number++) {
        inode = inode && number % INODES_PER_BLOCK ? inode + 1 : inode_peek(number);
        count += !inode->type;
    }
    return count;
}

static uint32_t checked(uint32_t block)
{
    if (block == 0 || (block >= volume.super.data_start && block < volume.super.blocks))
        return block;
    txn_corrupt("a file points to block", block);
    return 0;
}

uint32_t inode_block(const struct inode *inode, uint32_t index)
{
    if (index < DIRECT_BLOCKS)
        return checked(inode->disk.direct[index]);
    index -= DIRECT_BLOCKS;
    const uint32_t table = checked(inode->disk.index[index / POINTERS_PER_INDEX]);
    return table ? checked(((const uint32_t *)block_read(table))[index % POINTERS_PER_INDEX]) : 0;
}

// Fills a hole with a block of any contents. Returns it, or 0 if the disk is full.
static uint32_t add_block(struct inode *inode, uint32_t index)
{
    const uint32_t block = block_alloc();

    if (!block)
        return 0;
    if (index < DIRECT_BLOCKS)
        return inode->disk.direct[index] = block;

    index -= DIRECT_BLOCKS;
    uint32_t *table = &inode->disk.index[index / POINTERS_PER_INDEX];
    if (!*table) {
        if (!(*table = block_alloc())) {
            block_free(block);
            return 0;
        }
        memset(block_replace(*table), 0, BLOCK_SIZE);
    }
    return ((uint32_t *)block_edit(*table))[index % POINTERS_PER_INDEX] = block;
}

static void free_if_any(uint32_t block)
{
    if (checked(block))
        block_free(block);
}

// Frees what an index block points to, from pointer `first` on.
static void free_listed(uint32_t table, uint32_t first)
{
    const uint32_t *pointers = block_read(table);

    for (uint32_t i = first; i < POINTERS_PER_INDEX; i++) {
        if (pointers[i]) {
            free_if_any(pointers[i]);
            pointers = block_read(table); // that has read other blocks
        }
    }
}

// What lies past the end in the last block must be zeros, since the file may grow over it.
void inode_resize(struct inode *inode, uint32_t size)
{
    struct disk_inode *disk = &inode->disk;
    const uint32_t kept = DIVIDE_UP(size, BLOCK_SIZE), tail = size % BLOCK_SIZE;
    const uint32_t last = size < disk->size && tail ? inode_block(inode, kept - 1) : 0;

    if (last)
        memset((char *)block_edit(last) + tail, 0, BLOCK_SIZE - tail);
    for (uint32_t i = 0, base = DIRECT_BLOCKS; i < INDEX_BLOCKS; i++, base += POINTERS_PER_INDEX) {
        const uint32_t first = kept > base ? kept - base : 0;

        if (!checked(disk->index[i]) || first >= POINTERS_PER_INDEX)
            continue;
        free_listed(disk->index[i], first);
        if (first > 0) {
            uint32_t *pointers = block_edit(disk->index[i]);
            memset(&pointers[first], 0, (POINTERS_PER_INDEX - first) * sizeof *pointers);
        } else {
            block_free(disk->index[i]);
            disk->index[i] = 0;
        }
    }
    for (uint32_t i = kept; i < DIRECT_BLOCKS; i++) {
        free_if_any(disk->direct[i]);
        disk->direct[i] = 0;
    }
    disk->size = size;
    disk->changed = volume_time();
    inode_store(inode);
}

int copy_plain(void *to, const void *from, size_t size)
{
    memcpy(to, from, size);
    return 0;
}

// A miss brings in the following blocks too, as far as they are neighbours on the disk.
const uint8_t *inode_data(const struct inode *inode, uint32_t index)
{
    const uint32_t block = inode_block(inode, index);
    const void *data = block ? block_if_cached(block) : zero_block;
    uint32_t run = 1;

    if (data)
        return data;
    while (run < DISK_RUN_MAX && (index + run) * BLOCK_SIZE < inode->disk.size &&
           inode_block(inode, index + run) == block + run)
        run++;
    if (run > 1 && !txn_error())
        cache_read_ahead(block, run);
    return block_read(block);
}

int inode_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    n = offset < inode->disk.size ? MIN(n, inode->disk.size - offset) : 0;
    for (uint32_t done = 0, piece; done < n; done += piece, offset += piece) {
        const uint8_t *data = inode_data(inode, offset / BLOCK_SIZE);

        piece = MIN(n - done, BLOCK_SIZE - offset % BLOCK_SIZE);
        const int err =
            txn_error() ? txn_error() : copy((char *)to + done, &data[offset % BLOCK_SIZE], piece);
        if (err)
            return err;
    }
    return n;
}

int inode_write(struct inode *inode, uint32_t offset, const void *from, uint32_t n, copy_fn *copy)
{
    const uint32_t old_size = inode->disk.size, now = volume_time();
    bool grew = false;
    uint32_t done = 0;

    if (offset >= FILE_MAX_BYTES)
        return -EFBIG;
    n = MIN(n, FILE_MAX_BYTES - offset);
    for (uint32_t piece; done < n; done += piece, offset += piece) {
        uint32_t block = inode_block(inode, offset / BLOCK_SIZE);
        const bool fresh = !block;

        if (txn_error() || (fresh && !(block = add_block(inode, offset / BLOCK_SIZE))))
            break;
        grew |= fresh;
        piece = MIN(n - done, BLOCK_SIZE - offset % BLOCK_SIZE);
        uint8_t *data = fresh || piece == BLOCK_SIZE ? block_replace(block) : block_edit(block);
        if (fresh && piece < BLOCK_SIZE)
            memset(data, 0, BLOCK_SIZE);
        const int err = copy(&data[offset % BLOCK_SIZE], (const char *)from + done, piece);
        if (err)
            return err;
        inode->disk.size = MAX(inode->disk.size, offset + piece);
    }
    if (grew || inode->disk.size != old_size || (done > 0 && inode->disk.changed != now)) {
        inode->disk.changed = now;
        inode_store(inode);
    }
    return done == 0 && n > 0 ? -ENOSPC : (int)done;
}

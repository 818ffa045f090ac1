// Nothing on a disk is trusted until it has been checked, starting with the superblock.
#include "fs/mount.h"

#include "fs/inode.h"
#include "fs/log.h"
#include "fs/txn.h"
#include "lib/format.h"
#include "lib/hash.h"
#include "lib/string.h"

struct volume volume;

static void set_version(struct superblock *super, uint32_t version)
{
    super->version = version;
    super->checksum = checksum(0, super, offsetof(struct superblock, checksum));
}

struct superblock superblock_for(uint32_t blocks, uint32_t inodes, uint32_t log_blocks,
                                 uint32_t salt)
{
    struct superblock super = {
        .magic = DISK_MAGIC,
        .blocks = blocks,
        .inodes = inodes,
        .log_blocks = log_blocks,
        .bitmap_start = LOG_START + log_blocks,
        .salt = salt,
    };

    super.inode_start = super.bitmap_start + DIVIDE_UP(blocks, BITS_PER_BLOCK);
    super.data_start = super.inode_start + DIVIDE_UP(inodes, INODES_PER_BLOCK);
    set_version(&super, DISK_VERSION);
    return super;
}

static const char *check_superblock(const struct superblock *super, uint32_t disk_blocks)
{
    static const struct superblock blank;
    static char message[96];
    struct superblock expected =
        superblock_for(super->blocks, super->inodes, super->log_blocks, super->salt);

    if (memcmp(super, &blank, sizeof blank) == 0)
        return "the disk is blank";
    if (super->magic != DISK_MAGIC)
        return "this is not a Baton disk (wrong magic number)";
    if (super->version > DISK_VERSION) {
        format_into(message, sizeof message,
                    "the disk has format version %u, which is newer than this Baton's %d",
                    (unsigned)super->version, DISK_VERSION);
        return message;
    }
    set_version(&expected, MAX(super->version, 1u));
    if (memcmp(super, &expected, sizeof expected) != 0 || super->blocks > DISK_MAX_BLOCKS ||
        super->inodes <= ROOT_INODE || super->inodes > DISK_MAX_INODES ||
        super->log_blocks < LOG_MIN_BLOCKS || super->log_blocks > LOG_MAX_BLOCKS ||
        super->data_start >= super->blocks)
        return "the superblock is corrupted";
    if (super->blocks > disk_blocks) {
        format_into(message, sizeof message, "the disk is truncated: it has %u of its %u blocks",
                    (unsigned)disk_blocks, (unsigned)super->blocks);
        return message;
    }
    return NULL;
}

const char *mount_open(const struct disk *disk)
{
    volume = (struct volume){.disk = disk};
    if (disk->blocks == 0)
        return "the disk is empty or truncated: it has no whole block";

    struct buffer *first = cache_alloc();
    const int err = disk->read(0, (void *[]){first->data}, 1);
    memcpy(&volume.super, first->data, sizeof volume.super);
    cache_put(first);
    if (err)
        return "the superblock cannot be read (input/output error)";
    const char *fault = check_superblock(&volume.super, disk->blocks);
    return fault ? fault : log_open();
}

// A disk of format 1 is already a valid one of format 2, with short names and no times. Only its
// version must change, before any long name is written, so that an older Baton refuses the disk and
// does not misread it. The superblock lies in one sector, so a power cut leaves the old or the new.
static void upgrade(void)
{
    struct buffer *first = cache_alloc();

    set_version(&volume.super, DISK_VERSION);
    memcpy(memset(first->data, 0, BLOCK_SIZE), &volume.super, sizeof volume.super);
    if (volume.disk->write(0, (void *[]){first->data}, 1, true))
        stop_writing("the format could not be upgraded (input/output error)");
    cache_put(first);
}

const char *mount_recover(void)
{
    const struct superblock *super = &volume.super;
    struct inode inode;

    txn_checkpoint();
    if (txn_end(inode_load(ROOT_INODE, &inode)))
        return "the root directory is corrupted, or cannot be read";
    if (inode.disk.type != T_DIR || inode.disk.links == 0)
        return "the root directory is corrupted";
    if (super->version < DISK_VERSION && !volume_is_read_only())
        upgrade();

    for (uint32_t number = 0; number < super->inodes; number++) {
        if (number % (DISK_RUN_MAX * INODES_PER_BLOCK) == 0) {
            const uint32_t block = super->inode_start + number / INODES_PER_BLOCK;
            cache_read_ahead(block, MIN((uint32_t)DISK_RUN_MAX, super->data_start - block));
        }
        const struct disk_inode *disk = inode_peek(number);
        if (disk->type && disk->links == 0) // an orphan: it was unlinked while it was open
            inode_free(number);
        txn_end(0); // one that fails stays for the next mount
    }
    return NULL;
}

// Recognising a disk, and recovering it after a power cut.
#pragma once

#include "dev/disk.h"

struct volume {
    const struct disk *disk;
    struct superblock super;
    bool read_only;                  // set once, atomically, by any transaction
    uint32_t block_hint, inode_hint; // nothing below these is free; for CHANGING transactions
};

extern struct volume volume;

static inline bool volume_is_read_only(void)
{
    return __atomic_load_n(&volume.read_only, __ATOMIC_RELAXED);
}

// Makes the disk readable as of its last commit, without writing to it. The cache must be empty.
// Returns NULL, or what is wrong.
const char *mount_open(const struct disk *disk);
// Empties the log, upgrades an older format, and frees the files that were unlinked while open.
// Returns NULL, or what is wrong.
const char *mount_recover(void);

// The one layout for a disk of a given size, with its checksum.
struct superblock superblock_for(uint32_t blocks, uint32_t inodes, uint32_t log_blocks,
                                 uint32_t salt);

// The kernel, or a host tool, supplies these.
// A commit of so many blocks has just been made.
void volume_committed(uint32_t blocks);
// Tells the user why the volume is now read-only.
void volume_report(const char *cause);
// Seconds since 1970.
uint32_t volume_time(void);

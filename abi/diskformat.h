// The layout of a Baton disk, shared by the kernel and the host tools. See docs/disk-format.md.
//
//     superblock | log head | log | block bitmap | inodes | data
#pragma once

#include "abi/dirent.h"

#include <stdint.h>

#define DISK_MAGIC 0x4e544142u   // "BATN"
#define COMMIT_MAGIC 0x54494d43u // "CMIT"

enum {
    DISK_VERSION = 2,
    BLOCK_SIZE = 4096,
    BITS_PER_BLOCK = BLOCK_SIZE * 8,
    LOG_HEAD_BLOCK = 1,
    LOG_START = 2,
    ROOT_INODE = 1,

    COMMIT_MAX_BLOCKS = 31, // with its header, what one IDE command can carry
    LOG_MIN_BLOCKS = 2 * (1 + COMMIT_MAX_BLOCKS),
    LOG_MAX_BLOCKS = 512,
    DISK_MAX_BLOCKS = 8 * BITS_PER_BLOCK, // so that freeing any file fits in one commit
    DISK_MAX_INODES = 65536,              // a directory record holds 16 bits
    LINKS_MAX = 32767,

    DIRECT_BLOCKS = 12,
    INDEX_BLOCKS = 16,
    POINTERS_PER_INDEX = BLOCK_SIZE / 4,
    FILE_MAX_BYTES = (DIRECT_BLOCKS + INDEX_BLOCKS * POINTERS_PER_INDEX) * BLOCK_SIZE,
};

// Written when the disk is made, and again only to raise its version.
struct superblock {
    uint32_t magic, version;
    uint32_t blocks, inodes, log_blocks;
    uint32_t bitmap_start, inode_start, data_start;
    uint32_t salt;     // seeds commit checksums, so that file data cannot pass for a commit
    uint32_t checksum; // of the fields above
};

// Lies within one sector, which a disk writes whole or not at all.
struct log_head {
    uint32_t sequence; // of the commit at LOG_START
    uint32_t checksum; // of the sequence
};

// Followed in the log by `count` blocks, and then by the next commit.
struct commit_header {
    uint32_t magic, sequence, count;
    uint32_t home[COMMIT_MAX_BLOCKS]; // where each block belongs
    uint32_t checksum;                // of the fields above and the blocks
};

struct disk_inode {
    uint16_t type;  // T_DIR, T_FILE, T_DEV, or 0 if free
    uint16_t links; // names for it, and the ".." of each subdirectory; 0 once unlinked
    uint16_t major, minor;
    uint32_t size;
    uint32_t changed; // when its contents last were, in seconds since 1970; 0 in format 1
    uint32_t direct[DIRECT_BLOCKS]; // 0 is a hole, which reads as zeros
    uint32_t index[INDEX_BLOCKS];   // each a block of further pointers
};

enum {
    INODES_PER_BLOCK = BLOCK_SIZE / sizeof(struct disk_inode),
    ENTRIES_PER_BLOCK = BLOCK_SIZE / sizeof(struct dirent),
};
_Static_assert(sizeof(struct disk_inode) == 128, "inodes must not straddle blocks");

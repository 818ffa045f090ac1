// Memory copies of disk blocks.
//
// This file and the layers on it (log, txn, bitmap, inode, dir, names, mount) take no locks: the
// kernel calls them under the one lock in fs/volume.c, and the host tools, which are built from
// the same files, have one thread.
#pragma once

#include "abi/diskformat.h"
#include "lib/list.h"

enum { CACHE_MIN_BLOCKS = 256, NO_BLOCK = -1 };

// Reused in order of last use, so one stays valid while CACHE_MIN_BLOCKS / 2 others are used.
struct buffer {
    uint32_t block;
    bool changed; // by the open transaction, so it cannot be reused
    uint8_t *data;
    struct list in_bucket, by_age;
};

// `memory` is `count` blocks, page-aligned.
void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count);
uint32_t cache_pages(void);

// The buffer that holds a block, or NULL.
struct buffer *cache_find(uint32_t block);
// A buffer for a block that has none. The caller must fill it, or drop it.
struct buffer *cache_claim(uint32_t block);
void cache_drop(struct buffer *buffer);

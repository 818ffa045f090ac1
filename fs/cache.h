// The buffer cache: copies of disk blocks in memory, a page each, as of the last commit.
#pragma once

#include "dev/disk.h"
#include "fs/rwlock.h"
#include "lib/list.h"
#include "sleeplock.h"

// As many buffers as can be unavailable at once, so that the clock algorithm always finds one.
enum {
    CACHE_MIN_BLOCKS =
        (READERS_MAX + 1) * (1 + DISK_RUN_MAX) // in use by the readers and the writer
        + 2 * COMMIT_MAX_BLOCKS                // the writer's private copies, and its group's
        + LOG_MAX_BLOCKS                       // dirty
};

struct buffer {
    uint32_t block;
    uint8_t *data;

    // The cache's own. All but `filling` are guarded by cache.lock.
    _Atomic uint32_t users;   // who have yet to call cache_put, which takes no lock
    bool filled;              // `data` has the block's contents
    bool used_lately;         // the clock algorithm's reference bit
    struct list bucket_link;  // in the hash table; on no list if it is a private copy, or unused
    struct list dirty_link;   // on the dirty list, if it is newer than the block's home
    struct sleeplock filling; // held while it is read from the disk
};

// `memory` is `count` blocks, page-aligned.
void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count);
uint32_t cache_pages(void);

// Each of these three gives a buffer that stays as it is until cache_put.
// A block, or NULL if it cannot be read. It may sleep.
struct buffer *cache_read(uint32_t block);
// A block, or NULL if it is not in the cache.
struct buffer *cache_find(uint32_t block);
// A private buffer, with any contents: nobody else can find it.
struct buffer *cache_alloc(void);
void cache_put(struct buffer *buffer);

// Reads consecutive blocks with one command. A failure is left for cache_read to report.
void cache_read_ahead(uint32_t first, uint32_t count);

// Whether a buffer's page may be mapped into a process, with page_share. The buffer is then not
// reused until the page is unmapped. So that eviction always finds one, CACHE_MIN_BLOCKS buffers
// are never lent out.
bool cache_may_map(const void *data);

// Makes private buffers, each with its `block` set, the cached contents of their blocks. They are
// dirty until cache_write_back. No reader may be in the file system.
void cache_publish(struct buffer *const buffers[], uint32_t count);
// Writes every dirty block to its home on the disk, and flushes. Returns 0 or -EIO.
int cache_write_back(void);

// Memory copies of disk blocks, a page each, as of the last commit.
//
// A buffer that can be found here never changes, so any number of CPUs may read it with no lock.
// A commit puts new buffers in the place of old ones, and each bears that commit's number: its
// version. The functions that read the disk may sleep.
#pragma once

#include "abi/limits.h"
#include "dev/disk.h"
#include "sleeplock.h"

enum {
    READ_AHEAD_MIN = 4 * DISK_RUN_MAX, // blocks, for all processes together; more in a larger cache
    // All that can be in use at once: one for each process, those being read ahead, the changes of
    // one transaction and of those that wait for a commit, and a run on its way home.
    CACHE_MIN_BLOCKS = NPROC + READ_AHEAD_MIN + 2 * COMMIT_MAX_BLOCKS + DISK_RUN_MAX,
};

struct buffer {
    uint32_t block, version;
    uint8_t *data;

    // The cache's own.
    uint32_t references;      // one for each user, and one for being listed; changed atomically
    bool filled;              // set once, atomically, when `data` and `version` are there
    bool used_lately;         // changed atomically
    bool listed;              // in a bucket; guarded by cache.lock, as are the next two
    bool on_loan;             // spare, but its page is still mapped
    struct buffer *next;      // in its bucket, or among the spares
    struct sleeplock filling; // held while it is read from the disk
};

// `memory` is `count` blocks, page-aligned.
void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count);
uint32_t cache_pages(void);

// Each of these three gives a reference, for cache_put.
// A block, or NULL if it cannot be read.
struct buffer *cache_read(uint32_t block);
// A block, or NULL if that would take the disk.
struct buffer *cache_find(uint32_t block);
// A buffer of any contents that nobody else can find.
struct buffer *cache_spare(void);
void cache_put(struct buffer *buffer);

// Whether the data of a buffer may be shared, with page_share, for as long as anyone likes. The
// cache then keeps off it, and so there are some buffers that it never lends.
bool cache_may_lend(const void *data);

// A page of the cache with the same bytes as `page`, shared already; or NULL. For as long as it is
// cached, the same bytes under the same `key`, which is below 2^30, give the same page.
void *cache_lend_copy(uint32_t key, const void *page);

// Brings in consecutive blocks with few commands. Failures are left for cache_read.
void cache_read_ahead(uint32_t first, uint32_t count);

// Makes spare buffers, just committed, the next version of their blocks.
void cache_publish(struct buffer *const buffers[], uint32_t count);
// How many commits have been published since the disk was mounted.
uint32_t cache_version(void);
// Returns once a publication that is under way has finished.
void cache_await_publication(void);

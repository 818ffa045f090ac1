// The buffer cache.
//
// The problem: the disk is thousands of times slower than memory, and the same few blocks are
// wanted again and again, by several CPUs at once.
//
// The idea: keep blocks in buffers, found through a hash table. A cached buffer is never edited.
// The writer edits a private copy, and after the commit *publishes* the copy in place of the old
// buffer. So readers need no lock on a buffer's contents, and exec can map a buffer's page.
//
//     unused --read--> clean <--cache_write_back-- dirty <--cache_publish-- private copy
//        ^               |
//        +---eviction----+
//
// A dirty block is safe in the log, but its *home*, its proper place on the disk, is out of date.
// The invariant: a dirty buffer is never evicted. So on a miss, the home is always the right place
// to read. Clean buffers are evicted by the clock algorithm.
//
// Locking: cache.lock guards the hash table and the buffers' fields, and is never held during disk
// I/O. A buffer that is being read has its `filling` sleep lock held, so a second process that
// misses the same block waits for the first, and the block is read only once.
//
// Start reading at cache_read().
#include "fs/cache.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "mm/page.h"
#include "spinlock.h"

enum { BUCKETS = 4096 };

static struct {
    struct buffer *buffers;
    uint32_t size;

    struct spinlock lock; // guards the rest
    uint32_t hand;        // of the clock: the buffer that it looked at last
    struct list dirty;    // in order of block number
    struct list buckets[BUCKETS];
} cache;

void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count)
{
    cache.buffers = buffers;
    cache.size = count;
    cache.lock = (struct spinlock)SPINLOCK("cache");
    cache.hand = 0;
    list_init(&cache.dirty);
    for (int i = 0; i < BUCKETS; i++)
        list_init(&cache.buckets[i]);
    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = (struct buffer){.data = &memory[(size_t)i * BLOCK_SIZE]};
        list_init(&buffers[i].bucket_link);
        list_init(&buffers[i].dirty_link);
        initsleeplock(&buffers[i].filling, "buffer");
    }
}

uint32_t cache_pages(void)
{
    return cache.size + DIVIDE_UP(cache.size * sizeof(struct buffer), BLOCK_SIZE);
}

bool cache_may_map(const void *data)
{
    const size_t index = ((const uint8_t *)data - cache.buffers[0].data) / BLOCK_SIZE;

    return index >= CACHE_MIN_BLOCKS && index < cache.size;
}

// Needs cache.lock. The block's buffer, filled or not; or NULL.
static struct buffer *search(uint32_t block)
{
    list_for_each (buffer, &cache.buckets[block % BUCKETS], struct buffer, bucket_link)
        if (buffer->block == block)
            return buffer;
    return NULL;
}

// Needs cache.lock.
static void insert(struct buffer *buffer)
{
    list_push_front(&cache.buckets[buffer->block % BUCKETS], &buffer->bucket_link);
    buffer->used_lately = true;
}

// Needs cache.lock. The clock algorithm: the hand goes round the buffers, and takes the first that
// has not been used since it last came by. It goes downwards, to start with those that may be
// mapped.
static struct buffer *evict(void)
{
    for (;;) {
        cache.hand = (cache.hand ? cache.hand : cache.size) - 1;
        struct buffer *buffer = &cache.buffers[cache.hand];

        if (buffer->used_lately) {
            buffer->used_lately = false; // its second chance
        } else if (!buffer->users && list_empty(&buffer->dirty_link) &&
                   !page_is_shared(buffer->data)) {
            list_remove(&buffer->bucket_link);
            buffer->filled = false;
            return buffer;
        }
    }
}

struct buffer *cache_alloc(void)
{
    acquire(&cache.lock);
    struct buffer *buffer = evict();
    buffer->users = 1;
    release(&cache.lock);
    return buffer;
}

void cache_put(struct buffer *buffer)
{
    buffer->users--;
}

struct buffer *cache_find(uint32_t block)
{
    acquire(&cache.lock);
    struct buffer *buffer = search(block);
    const bool hit = buffer && buffer->filled;
    if (hit) {
        buffer->users++;
        buffer->used_lately = true;
    }
    release(&cache.lock);
    return hit ? buffer : NULL;
}

// The block's buffer, which may be a new and empty one, with its `filling` lock held. `filled`
// cannot change while the caller holds that.
static struct buffer *get_locked(uint32_t block)
{
    acquire(&cache.lock);
    struct buffer *buffer = search(block);
    if (!buffer) {
        buffer = evict();
        buffer->block = block;
        insert(buffer);
    }
    buffer->users++;
    release(&cache.lock);
    acquiresleep(&buffer->filling);
    return buffer;
}

// Reads consecutive blocks into their buffers, which are locked. If that fails they stay empty.
static void fill(struct buffer *const run[], uint32_t count)
{
    void *data[DISK_RUN_MAX] = {0};

    for (uint32_t i = 0; i < count; i++)
        data[i] = run[i]->data;
    const int err = volume.disk->read(run[0]->block, data, count);
    acquire(&cache.lock);
    for (uint32_t i = 0; i < count; i++)
        run[i]->filled = !err;
    release(&cache.lock);
}

struct buffer *cache_read(uint32_t block)
{
    struct buffer *buffer = cache_find(block);

    if (buffer)
        return buffer;
    buffer = get_locked(block);
    if (!buffer->filled) // unless another process has read it while we waited for the lock
        fill(&buffer, 1);
    const bool filled = buffer->filled;
    releasesleep(&buffer->filling);
    if (!filled)
        cache_put(buffer);
    return filled ? buffer : NULL;
}

// Buffers are locked in order of block number, so two runs that overlap cannot deadlock.
void cache_read_ahead(uint32_t first, uint32_t count)
{
    struct buffer *run[DISK_RUN_MAX];
    uint32_t locked = 0, empty = 0;

    for (; empty < count; empty++) {
        run[locked++] = get_locked(first + empty);
        if (run[empty]->filled) // the run ends here: this block may be newer than its home
            break;
    }
    if (empty > 0)
        fill(run, empty);
    while (locked-- > 0) {
        releasesleep(&run[locked]->filling);
        cache_put(run[locked]);
    }
}

// Needs cache.lock.
static void mark_dirty(struct buffer *buffer)
{
    struct list *place = cache.dirty.prev;

    while (place != &cache.dirty &&
           container_of(place, struct buffer, dirty_link)->block > buffer->block)
        place = place->prev;
    list_insert_after(place, &buffer->dirty_link);
}

void cache_publish(struct buffer *const buffers[], uint32_t count)
{
    acquire(&cache.lock);
    for (uint32_t i = 0; i < count; i++) {
        struct buffer *old = search(buffers[i]->block);

        if (old) { // a process that has its page mapped keeps the old contents
            list_remove(&old->bucket_link);
            list_remove(&old->dirty_link);
            old->used_lately = false;
        }
        buffers[i]->filled = true;
        insert(buffers[i]);
        mark_dirty(buffers[i]);
    }
    release(&cache.lock);
}

// Only the writer changes the dirty list, and it is the caller. So it needs no lock to look.
int cache_write_back(void)
{
    while (!list_empty(&cache.dirty)) {
        const uint32_t first = container_of(cache.dirty.next, struct buffer, dirty_link)->block;
        void *run[DISK_RUN_MAX]; // neighbours on the disk go in one command
        uint32_t count = 0;
        bool last = true;

        list_for_each (buffer, &cache.dirty, struct buffer, dirty_link) {
            if (!(last = count < DISK_RUN_MAX && buffer->block == first + count))
                break;
            run[count++] = buffer->data;
        }
        if (volume.disk->write(first, run, count, last))
            return -EIO;
        acquire(&cache.lock);
        while (count-- > 0)
            list_remove(cache.dirty.next);
        release(&cache.lock);
    }
    return 0;
}

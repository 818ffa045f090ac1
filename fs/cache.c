// The buffer cache. Whatever it holds can be read again from the log, so reusing a buffer never
// means writing it.
//
// A hit takes only its bucket's lock, so CPUs that read different blocks do not meet. A miss lists
// an empty buffer and fills it under that buffer's sleep lock, for which a second miss then waits.
#include "fs/cache.h"

#include "fs/log.h"
#include "lib/hash.h"
#include "mm/page.h"
#include "spinlock.h"

enum { BUCKET_BITS = 11, BUCKET_LOCKS = 128, CACHE_LINE = 64 };

static struct {
    struct spinlock lock; // guards the rest; changing a bucket takes this, and then the bucket's
    struct buffer *buffers;
    uint32_t size;
    uint32_t hand; // goes round the buffers, looking for one that has not been used lately
    struct list spares;
} cache = {.lock = SPINLOCK("cache")};

static struct list buckets[1 << BUCKET_BITS];
static struct {
    _Alignas(CACHE_LINE) struct spinlock lock;
} bucket_locks[BUCKET_LOCKS];

static uint32_t published, reading_ahead; // changed atomically

static struct list *bucket_of(uint32_t block)
{
    return &buckets[hash_bucket(block, BUCKET_BITS)];
}

static struct spinlock *lock_of(uint32_t block)
{
    return &bucket_locks[hash_bucket(block, BUCKET_BITS) % BUCKET_LOCKS].lock;
}

void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count)
{
    cache.buffers = buffers;
    cache.size = count;
    published = 0;
    list_init(&cache.spares);
    for (size_t i = 0; i < COUNT_OF(buckets); i++)
        list_init(&buckets[i]);
    for (size_t i = 0; i < BUCKET_LOCKS; i++)
        bucket_locks[i].lock.record = (struct lock_record){.name = "bucket", .one_of_many = true};
    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = (struct buffer){.data = &memory[(size_t)i * BLOCK_SIZE]};
        initsleeplock(&buffers[i].filling, "buffer");
        // Used from the top down. A file then runs against the grain of a program's buffer, so
        // that few pairs of their pages, rather than all or none, compete for one TLB entry.
        list_push_front(&cache.spares, &buffers[i].link);
    }
}

uint32_t cache_pages(void)
{
    return cache.size + DIVIDE_UP(cache.size * sizeof(struct buffer), BLOCK_SIZE);
}

// Needs the bucket's lock.
static struct buffer *search(uint32_t block)
{
    list_for_each (buffer, bucket_of(block), struct buffer, link)
        if (buffer->block == block)
            return buffer;
    return NULL;
}

// The block's buffer, filled or not; or NULL.
INLINE struct buffer *get_listed(uint32_t block)
{
    acquire(lock_of(block));
    struct buffer *buffer = search(block);
    if (buffer) {
        __atomic_fetch_add(&buffer->references, 1, __ATOMIC_RELAXED);
        buffer->used_lately = true;
    }
    release(lock_of(block));
    return buffer;
}

static bool drop_reference(struct buffer *buffer)
{
    return __atomic_sub_fetch(&buffer->references, 1, __ATOMIC_ACQ_REL) == 0;
}

void cache_put(struct buffer *buffer)
{
    if (drop_reference(buffer)) {
        acquire(&cache.lock);
        list_push_front(&cache.spares, &buffer->link);
        release(&cache.lock);
    }
}

// Needs cache.lock and the bucket's. Those who are using it keep it until they have finished.
static void unlist(struct buffer *buffer)
{
    list_remove(&buffer->link);
    buffer->listed = false;
    if (drop_reference(buffer))
        list_push_front(&cache.spares, &buffer->link);
}

// Needs cache.lock.
static void list_in_place_of_old(struct buffer *buffer)
{
    acquire(lock_of(buffer->block));
    struct buffer *old = search(buffer->block);
    if (old)
        unlist(old);
    __atomic_fetch_add(&buffer->references, 1, __ATOMIC_RELAXED);
    buffer->listed = buffer->used_lately = true;
    list_push_front(bucket_of(buffer->block), &buffer->link);
    release(lock_of(buffer->block));
}

// Needs cache.lock. Makes a buffer spare, if nobody has wanted it since the hand last passed.
static void consider(struct buffer *buffer)
{
    if (page_is_shared(buffer->data))
        return;
    if (buffer->on_loan) {
        buffer->on_loan = false;
        list_push_front(&cache.spares, &buffer->link);
    } else if (buffer->listed) {
        acquire(lock_of(buffer->block));
        if (!buffer->used_lately && __atomic_load_n(&buffer->references, __ATOMIC_RELAXED) == 1)
            unlist(buffer);
        buffer->used_lately = false;
        release(lock_of(buffer->block));
    }
}

// Beyond READ_AHEAD_MIN, for a larger cache.
static uint32_t extra_read_ahead(void)
{
    return (cache.size - CACHE_MIN_BLOCKS) / 8;
}

bool cache_may_lend(const void *data)
{
    const size_t index = ((const uint8_t *)data - cache.buffers[0].data) / BLOCK_SIZE;

    return index >= CACHE_MIN_BLOCKS + extra_read_ahead() && index < cache.size;
}

// Needs cache.lock. It ends, because as many buffers as can be in use are never lent.
static struct buffer *take_spare(void)
{
    struct buffer *spare;

    do {
        while (list_empty(&cache.spares))
            consider(&cache.buffers[cache.hand++ % cache.size]);
        spare = list_first(&cache.spares, struct buffer, link);
        list_remove(&spare->link);
    } while ((spare->on_loan = page_is_shared(spare->data)));
    __atomic_store_n(&spare->references, 1, __ATOMIC_RELAXED);
    __atomic_store_n(&spare->filled, false, __ATOMIC_RELAXED);
    return spare;
}

struct buffer *cache_spare(void)
{
    acquire(&cache.lock);
    struct buffer *spare = take_spare();
    release(&cache.lock);
    return spare;
}

static bool is_filled(const struct buffer *buffer)
{
    return __atomic_load_n(&buffer->filled, __ATOMIC_ACQUIRE);
}

static void mark_filled(struct buffer *buffer, uint32_t version)
{
    buffer->version = version;
    __atomic_store_n(&buffer->filled, true, __ATOMIC_RELEASE);
}

struct buffer *cache_find(uint32_t block)
{
    struct buffer *buffer = get_listed(block);

    if (!buffer || is_filled(buffer))
        return buffer;
    cache_put(buffer);
    return NULL;
}

// The block's buffer, with its sleep lock held.
static struct buffer *get_locked(uint32_t block)
{
    acquire(&cache.lock);
    struct buffer *buffer = get_listed(block);
    if (!buffer) {
        buffer = take_spare();
        buffer->block = block;
        list_in_place_of_old(buffer);
    }
    release(&cache.lock);
    acquiresleep(&buffer->filling);
    return buffer;
}

static bool is_listed(const struct buffer *buffer)
{
    acquire(lock_of(buffer->block));
    const bool listed = buffer->listed;
    release(lock_of(buffer->block));
    return listed;
}

// Reads consecutive blocks into their buffers, which are locked, as far as the disk allows.
static void fill(struct buffer *const run[], uint32_t count)
{
    void *data[DISK_RUN_MAX];
    uint32_t version = 0;

    for (uint32_t i = 0; i < count; i++)
        data[i] = run[i]->data;
    for (uint32_t done = 0; done < count;) {
        int got = log_read(run[done]->block, &data[done], count - done, &version);
        if (got < 0)
            return;
        // One that a commit has replaced meanwhile may hold anything, so no reader may accept it.
        for (; got > 0 && done < count; got--, done++)
            mark_filled(run[done], is_listed(run[done]) ? version : UINT32_MAX);
    }
}

struct buffer *cache_read(uint32_t block)
{
    struct buffer *buffer = cache_find(block);

    if (buffer)
        return buffer;
    buffer = get_locked(block);
    if (!is_filled(buffer))
        fill(&buffer, 1);
    releasesleep(&buffer->filling);
    if (is_filled(buffer))
        return buffer;
    cache_put(buffer);
    return NULL;
}

// Buffers are locked in order of block number, so two runs that overlap cannot deadlock.
void cache_read_ahead(uint32_t first, uint32_t count)
{
    struct buffer *run[DISK_RUN_MAX];
    const uint32_t allowed = READ_AHEAD_MIN + extra_read_ahead();
    uint32_t locked = 0, empty = 0;

    if (__atomic_add_fetch(&reading_ahead, count, __ATOMIC_RELAXED) <= allowed) {
        for (; empty < count; empty++) {
            run[locked++] = get_locked(first + empty);
            if (is_filled(run[empty]))
                break;
        }
    }
    if (empty > 0)
        fill(run, empty);
    while (locked-- > 0) {
        releasesleep(&run[locked]->filling);
        cache_put(run[locked]);
    }
    __atomic_sub_fetch(&reading_ahead, count, __ATOMIC_RELAXED);
}

void cache_publish(struct buffer *const buffers[], uint32_t count)
{
    const uint32_t version = cache_version() + 1;

    acquire(&cache.lock);
    for (uint32_t i = 0; i < count; i++) {
        mark_filled(buffers[i], version);
        list_in_place_of_old(buffers[i]);
    }
    __atomic_store_n(&published, version, __ATOMIC_RELEASE); // only now is all of it there
    release(&cache.lock);
}

uint32_t cache_version(void)
{
    return __atomic_load_n(&published, __ATOMIC_ACQUIRE);
}

void cache_await_publication(void)
{
    acquire(&cache.lock);
    release(&cache.lock);
}

// The buffer cache. Whatever it holds can be read again from the log, so reusing a buffer never
// means writing it.
//
// Nearly every hit takes no lock, so CPUs that read do not meet. A miss lists an empty buffer and
// fills it under that buffer's sleep lock, for which a second miss then waits.
#include "fs/cache.h"

#include "fs/log.h"
#include "lib/string.h"
#include "mm/page.h"
#include "spinlock.h"

enum { BUCKETS = 4096 }; // so many that a block is nearly always the first in its own

static struct {
    struct spinlock lock; // guards the rest, and changes to the buckets
    struct buffer *buffers;
    uint32_t size;
    uint32_t hand; // goes round the buffers, looking for one that has not been used lately
    struct buffer *spares;
} cache = {.lock = SPINLOCK("cache")};

static struct buffer *buckets[BUCKETS];
static uint32_t published, reading_ahead; // changed atomically

static struct buffer **bucket_of(uint32_t block)
{
    return &buckets[block % BUCKETS];
}

// Needs cache.lock. The release is for get_if_first, which does without.
static void push(struct buffer **chain, struct buffer *buffer)
{
    buffer->next = *chain;
    __atomic_store_n(chain, buffer, __ATOMIC_RELEASE);
}

void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count)
{
    cache.buffers = buffers;
    cache.size = count;
    cache.spares = NULL;
    published = 0;
    memset(buckets, 0, sizeof buckets);
    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = (struct buffer){.data = &memory[(size_t)i * BLOCK_SIZE]};
        initsleeplock(&buffers[i].filling, "buffer");
        // Used from the top down. A file then runs against the grain of a program's buffer, so
        // that few pairs of their pages, rather than all or none, compete for one TLB entry.
        push(&cache.spares, &buffers[i]);
    }
}

uint32_t cache_pages(void)
{
    return cache.size + DIVIDE_UP(cache.size * sizeof(struct buffer), BLOCK_SIZE);
}

// Needs cache.lock. The pointer to the block's buffer, or else the NULL that ends its bucket.
static struct buffer **search(uint32_t block)
{
    struct buffer **place = bucket_of(block);

    while (*place && (*place)->block != block)
        place = &(*place)->next;
    return place;
}

// Fails if the buffer is spare.
static bool add_reference(struct buffer *buffer)
{
    uint32_t count = PEEK(buffer->references); // the exchange checks it

    while (count > 0 && !__atomic_compare_exchange_n(&buffer->references, &count, count + 1, false,
                                                     __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        continue;
    return count > 0;
}

static bool drop_reference(struct buffer *buffer)
{
    return __atomic_sub_fetch(&buffer->references, 1, __ATOMIC_ACQ_REL) == 0;
}

void cache_put(struct buffer *buffer)
{
    if (drop_reference(buffer)) {
        acquire(&cache.lock);
        push(&cache.spares, buffer);
        release(&cache.lock);
    }
}

// Needs cache.lock. Those who are using the block's buffer keep it until they have finished.
static void unlist(uint32_t block)
{
    struct buffer **place = search(block), *buffer = *place;

    if (!buffer)
        return;
    __atomic_store_n(place, buffer->next, __ATOMIC_RELEASE);
    buffer->listed = false;
    if (drop_reference(buffer))
        push(&cache.spares, buffer);
}

static void mark_used(struct buffer *buffer)
{
    __atomic_store_n(&buffer->used_lately, true, __ATOMIC_RELAXED);
}

// Needs cache.lock.
static void list_in_place_of_old(struct buffer *buffer)
{
    unlist(buffer->block);
    add_reference(buffer);
    mark_used(buffer);
    buffer->listed = true;
    push(bucket_of(buffer->block), buffer);
}

// Needs cache.lock. Makes a buffer spare, if nobody has wanted it since the hand last passed.
static void consider(struct buffer *buffer)
{
    if (page_is_shared(buffer->data))
        return;
    if (buffer->on_loan) {
        buffer->on_loan = false;
        push(&cache.spares, buffer);
    } else if (buffer->listed &&
               !__atomic_exchange_n(&buffer->used_lately, false, __ATOMIC_RELAXED) &&
               PEEK(buffer->references) == 1) { // one who comes just now keeps it, unlisted
        unlist(buffer->block);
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
        while (!cache.spares)
            consider(&cache.buffers[cache.hand++ % cache.size]);
        spare = cache.spares;
        cache.spares = spare->next;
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

// With no lock, the first buffer of a bucket may be unlisted and reused at any moment. But not
// while we hold a reference, so we take one and then look again.
static struct buffer *get_if_first(uint32_t block)
{
    struct buffer *first = PEEK(*bucket_of(block));

    if (!first || !add_reference(first))
        return NULL;
    if (__atomic_load_n(bucket_of(block), __ATOMIC_ACQUIRE) == first && first->block == block)
        return first;
    cache_put(first);
    return NULL;
}

// Needs cache.lock. The block's buffer, filled or not; or NULL.
static struct buffer *get_listed(uint32_t block)
{
    struct buffer *buffer = *search(block);

    return buffer && add_reference(buffer) ? buffer : NULL;
}

struct buffer *cache_find(uint32_t block)
{
    struct buffer *buffer = get_if_first(block);

    if (unlikely(!buffer)) {
        acquire(&cache.lock);
        buffer = get_listed(block);
        release(&cache.lock);
    }
    if (!buffer)
        return NULL;
    mark_used(buffer);
    if (is_filled(buffer))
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
    acquire(&cache.lock);
    const bool listed = buffer->listed;
    release(&cache.lock);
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

void *cache_lend_copy(uint32_t key, const void *page)
{
    const uint32_t block = DISK_MAX_BLOCKS + key; // which no disk has
    struct buffer *copy = cache_find(block);

    if (!copy || memcmp(copy->data, page, BLOCK_SIZE) != 0) {
        if (copy)
            cache_put(copy);
        copy = cache_spare();
        if (!cache_may_lend(copy->data)) {
            cache_put(copy);
            return NULL;
        }
        copy->block = block;
        memcpy(copy->data, page, BLOCK_SIZE);
        mark_filled(copy, 0);
        acquire(&cache.lock);
        list_in_place_of_old(copy);
        release(&cache.lock);
    }
    void *loan = page_share(copy->data);
    cache_put(copy);
    return loan;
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

// The buffer cache. Whatever has been committed can be read again from the log, so reusing a
// buffer never means writing it.
#include "fs/cache.h"

#include "lib/hash.h"

enum { BUCKET_BITS = 11 };

static struct list buckets[1 << BUCKET_BITS];
static struct list by_age; // the least recently used first
static uint32_t size;

static struct list *bucket_of(uint32_t block)
{
    return &buckets[hash_bucket(block, BUCKET_BITS)];
}

void cache_init(struct buffer *buffers, uint8_t *memory, uint32_t count)
{
    size = count;
    list_init(&by_age);
    for (size_t i = 0; i < COUNT_OF(buckets); i++)
        list_init(&buckets[i]);
    for (uint32_t i = 0; i < count; i++) {
        buffers[i] = (struct buffer){.block = NO_BLOCK, .data = &memory[(size_t)i * BLOCK_SIZE]};
        list_init(&buffers[i].in_bucket);
        // Used from the top down. A file then runs against the grain of a program's buffer, so
        // that few pairs of their pages, rather than all or none, compete for one TLB entry.
        list_push_front(&by_age, &buffers[i].by_age);
    }
}

uint32_t cache_pages(void)
{
    return size + DIVIDE_UP(size * sizeof(struct buffer), BLOCK_SIZE);
}

static struct buffer *touch(struct buffer *buffer)
{
    list_remove(&buffer->by_age);
    list_push_back(&by_age, &buffer->by_age);
    return buffer;
}

struct buffer *cache_find(uint32_t block)
{
    list_for_each (buffer, bucket_of(block), struct buffer, in_bucket)
        if (buffer->block == block)
            return touch(buffer);
    return NULL;
}

struct buffer *cache_claim(uint32_t block)
{
    struct buffer *oldest;

    do // ends, because a transaction changes far fewer blocks than there are buffers
        oldest = touch(container_of(by_age.next, struct buffer, by_age));
    while (oldest->changed);
    oldest->block = block;
    list_remove(&oldest->in_bucket);
    list_push_front(bucket_of(block), &oldest->in_bucket);
    return oldest;
}

void cache_drop(struct buffer *buffer)
{
    buffer->block = NO_BLOCK;
    buffer->changed = false;
    list_remove(&buffer->in_bucket);
    list_remove(&buffer->by_age);
    list_push_front(&by_age, &buffer->by_age);
}

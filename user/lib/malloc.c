// The heap. Each chunk has its own size and its left neighbour's in front of it, so that free can
// merge with both neighbours without searching. Free chunks are on one list.
#include "baton.h"
#include "lib/list.h"

enum { ALIGNMENT = 16, GROW_BYTES = 8 * PAGE_BYTES };

struct chunk {
    _Alignas(ALIGNMENT) struct list link; // on the free list, or else link.next is NULL
    uint32_t size, left_size;             // with this header; 0 where there is no such chunk
};

static struct mutex lock; // guards the rest, and every chunk
static struct list free_chunks = LIST_INIT(free_chunks);
static struct chunk *fence; // an empty chunk, never free, that ends the latest region from sbrk

static struct chunk *offset(struct chunk *chunk, int bytes)
{
    return (struct chunk *)((char *)chunk + bytes);
}

static void resize(struct chunk *chunk, uint32_t size)
{
    chunk->size = offset(chunk, size)->left_size = size;
}

static void give_back(struct chunk *chunk)
{
    struct chunk *left = offset(chunk, -chunk->left_size), *right = offset(chunk, chunk->size);

    if (right->link.next) {
        list_remove(&right->link);
        resize(chunk, chunk->size + right->size);
    }
    if (left->link.next)
        resize(left, left->size + chunk->size);
    else
        list_push_front(&free_chunks, &chunk->link);
}

void free(void *memory)
{
    if (memory) {
        mutex_lock(&lock);
        give_back((struct chunk *)memory - 1);
        mutex_unlock(&lock);
    }
}

// The program may have moved the break itself, so a new region need not follow the last.
static bool grow(uint32_t size)
{
    const uint32_t bytes = -(uintptr_t)sbrk(0) % ALIGNMENT + size + sizeof *fence;
    char *const start = sbrk(bytes);

    if (start == (char *)-1)
        return false;
    // Another thread may have moved it between those two calls.
    const uint32_t padding = -(uintptr_t)start % ALIGNMENT;
    struct chunk *chunk = (struct chunk *)(start + padding);
    size = (bytes - padding - sizeof *fence) & -ALIGNMENT;
    if (size == 0)
        return true;
    if (fence && chunk == fence + 1) {
        chunk = fence;
        size += sizeof *fence;
    } else {
        *chunk = (struct chunk){0};
    }
    fence = offset(chunk, size);
    *fence = (struct chunk){0};
    resize(chunk, size);
    give_back(chunk);
    return true;
}

static struct chunk *first_fit(uint32_t size)
{
    list_for_each (chunk, &free_chunks, struct chunk, link)
        if (chunk->size >= size)
            return chunk;
    return NULL;
}

static void *take(uint32_t needed)
{
    struct chunk *chunk;

    while (!(chunk = first_fit(needed)) &&
           (grow(MAX(needed, (uint32_t)GROW_BYTES)) || grow(needed)))
        continue;
    if (!chunk)
        return NULL;
    if (chunk->size > needed) {
        struct chunk *rest = offset(chunk, needed);
        resize(rest, chunk->size - needed);
        resize(chunk, needed);
        list_insert_after(&chunk->link, &rest->link);
    }
    list_remove(&chunk->link);
    chunk->link.next = NULL;
    return chunk + 1;
}

void *malloc(size_t size)
{
    if (size > INT32_MAX - GROW_BYTES)
        return NULL;
    mutex_lock(&lock);
    void *memory = take(sizeof(struct chunk) + DIVIDE_UP(size, ALIGNMENT) * ALIGNMENT);
    mutex_unlock(&lock);
    return memory;
}

// The heap. Each chunk has its own size and its left neighbour's in front of it, so that free can
// merge with both neighbours without searching. Free chunks are on one list.
#include "baton.h"
#include "lib/list.h"

enum { ALIGNMENT = 16, GROW_BYTES = 8 * PAGE_BYTES };

struct chunk {
    _Alignas(ALIGNMENT) struct list link; // on the free list, or else link.next is NULL
    uint32_t size, left_size;             // with this header; 0 where there is no such chunk
};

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

void free(void *memory)
{
    if (!memory)
        return;
    struct chunk *chunk = (struct chunk *)memory - 1;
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

// The program may have moved the break itself, so a new region need not follow the last.
static bool grow(uint32_t size)
{
    char *const end = sbrk(0);
    const uint32_t padding = -(uintptr_t)end % ALIGNMENT;
    struct chunk *chunk = (struct chunk *)(end + padding);

    if (sbrk(padding + size + sizeof *fence) == (char *)-1)
        return false;
    if (fence && chunk == fence + 1) {
        chunk = fence;
        size += sizeof *fence;
    } else {
        *chunk = (struct chunk){0};
    }
    fence = offset(chunk, size);
    *fence = (struct chunk){0};
    resize(chunk, size);
    free(chunk + 1);
    return true;
}

static struct chunk *first_fit(uint32_t size)
{
    list_for_each (chunk, &free_chunks, struct chunk, link)
        if (chunk->size >= size)
            return chunk;
    return NULL;
}

void *malloc(size_t size)
{
    if (size > INT32_MAX - GROW_BYTES)
        return NULL;
    const uint32_t needed = sizeof(struct chunk) + DIVIDE_UP(size, ALIGNMENT) * ALIGNMENT;
    struct chunk *chunk = first_fit(needed);

    if (!chunk && (grow(MAX(needed, (uint32_t)GROW_BYTES)) || grow(needed)))
        chunk = first_fit(needed);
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

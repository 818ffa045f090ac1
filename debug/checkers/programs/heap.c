// malloc, for a checked program. Each block has a header in front, and spare room behind.
//
// Blocks come in sizes that are powers of two, and each size has an arena of its own, so that the
// block at any address can be found by rounding down. A freed block waits in a quarantine before it
// is used again, so that a stale pointer finds it free.
//
// The functions are weak, so that a program may have a malloc of its own.
#include "debug/checkers/programs/runtime.h"

#define WEAK __attribute__((weak))

enum { SMALLEST_ROOM = 64, CLASSES = 21, ARENA_BYTES = SMALLEST_ROOM << (CLASSES - 1) };
enum { SPARE_BYTES = 16, QUARANTINE_BYTES = 1 << 20, ALIGNMENT = _Alignof(struct block) };

static struct mutex lock; // guards the rest
static struct class
{
    uintptr_t arena;
    size_t used, waiting;          // bytes
    struct block *oldest, *newest; // of the freed
} classes[CLASSES];

void heap_lock(bool locking)
{
    (locking ? baton_mutex_lock : baton_mutex_unlock)(&lock);
}

const struct block *block_at(uintptr_t address)
{
    for (int i = 0; i < CLASSES; i++) {
        const uintptr_t offset = address - classes[i].arena;
        if (offset < classes[i].used)
            return (struct block *)(address - offset % (SMALLEST_ROOM << i));
    }
    return NULL;
}

static struct block *take(struct class *class, size_t room)
{
    struct block *block = class->oldest;

    if (class->waiting > QUARANTINE_BYTES || (block && class->used == ARENA_BYTES)) {
        class->oldest = block->next_free;
        class->waiting -= room;
        return block;
    }
    if (class->used == ARENA_BYTES)
        return NULL;
    if (!class->arena)
        class->arena = (uintptr_t)reserve(0, ARENA_BYTES);
    class->used += room;
    return (struct block *)(class->arena + class->used - room);
}

static void *allocate(uint64_t size, size_t alignment, uintptr_t pc)
{
    const uint64_t needed = sizeof(struct block) + (alignment - ALIGNMENT) + size + SPARE_BYTES;
    int class = 0;

    while (class < CLASSES && (size_t)SMALLEST_ROOM << class < needed)
        class ++;
    baton_mutex_lock(&lock);
    struct block *block = class < CLASSES ? take(&classes[class], SMALLEST_ROOM << class) : NULL;
    baton_mutex_unlock(&lock);
    if (!block)
        return NULL;
    *block = (struct block){.start = ((uintptr_t)(block + 1) + alignment - 1) & -alignment,
                            .size = size,
                            .room = SMALLEST_ROOM << class,
                            .allocated = pc};
    checker_allocated(block);
    return (void *)block->start;
}

static struct block *block_in_use(void *memory, uintptr_t pc)
{
    struct block *block = (struct block *)block_at((uintptr_t)memory);

    if (!block || block->start != (uintptr_t)memory) {
        REPORT("free of 0x%08x, which malloc did not return\n", memory);
        report_end(pc);
    }
    if (block->freed) {
        REPORT("double free of 0x%08x\n", memory);
        report_place("it was allocated", block->allocated);
        report_place("it was first freed", block->freed);
        report_end(pc);
    }
    return block;
}

static void give_back(void *memory, uintptr_t pc)
{
    baton_mutex_lock(&lock);
    struct block *block = block_in_use(memory, pc);
    struct class *class = &classes[__builtin_ctz(block->room / SMALLEST_ROOM)];

    block->freed = pc;
    checker_freed(block);
    *(class->oldest ? &class->newest->next_free : &class->oldest) = block;
    class->newest = block;
    class->waiting += block->room;
    baton_mutex_unlock(&lock);
}

WEAK void *malloc(size_t size)
{
    return allocate(size, ALIGNMENT, CALLER());
}

WEAK void *aligned_alloc(size_t alignment, size_t size)
{
    return alignment & (alignment - 1) ? NULL : allocate(size, MAX(alignment, ALIGNMENT), CALLER());
}

WEAK void *calloc(size_t count, size_t size)
{
    void *memory = allocate((uint64_t)count * size, ALIGNMENT, CALLER());

    return memory ? baton_memset(memory, 0, count * size) : NULL;
}

WEAK void free(void *memory)
{
    // Baton's library uses its own malloc for what it hands to a program, as list_directory does.
    if ((char *)memory >= __program_end && !block_at((uintptr_t)memory) &&
        (char *)memory < baton_sbrk(0))
        baton_free(memory);
    else if (memory)
        give_back(memory, CALLER());
}

// It always moves the block, so that a pointer to the old one is caught.
WEAK void *realloc(void *old, size_t size)
{
    const size_t old_size = old ? block_in_use(old, CALLER())->size : 0;
    void *memory = allocate(size, ALIGNMENT, CALLER());

    if (memory && old) {
        baton_memcpy(memory, old, MIN(size, old_size));
        give_back(old, CALLER());
    }
    return memory;
}

WEAK size_t malloc_usable_size(void *memory)
{
    return memory ? block_in_use(memory, CALLER())->size : 0;
}

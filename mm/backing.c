// What all backings have in common, and the simplest one: shared memory.
#include "mm/backing.h"

#include "abi/errors.h"
#include "spinlock.h"

struct shared_memory {
    struct backing backing;
    struct spinlock lock; // guards backing.pages
};

struct backing *backing_create(const struct backing_kind *kind)
{
    struct backing *backing = page_alloc_zeroed(PAGE_NORMAL);

    if (backing) {
        backing->kind = kind;
        backing->references = 1;
    }
    return backing;
}

void backing_free(struct backing *backing)
{
    for (int i = 0; i < USER_TABLES; i++) {
        if (backing->pages[i]) {
            pages_drop(page_of(backing->pages[i]), PTES_PER_PAGE);
            page_free(page_of(backing->pages[i]));
        }
    }
    page_free(backing);
}

static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 enum fetch_purpose purpose)
{
    struct shared_memory *memory = container_of(backing, struct shared_memory, backing);

    acquire(&memory->lock);
    pte_t *entry = make_entry(backing->pages, offset, PAGE_URGENT);
    const void *zeros = entry && !*entry ? page_alloc_zeroed(PAGE_URGENT) : NULL;
    if (zeros)
        *entry = to_physical(zeros);
    pages[0] = entry ? *entry : 0;
    pages_share(pages, 1);
    release(&memory->lock);
    return pages[0] ? 1 : -ENOMEM;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    return 0; // there is nowhere to write it
}

static void put(struct backing *backing)
{
    if (backing_drop(backing))
        backing_free(backing);
}

struct backing *backing_for_shared_memory(void)
{
    static const struct backing_kind kind = {fetch, sync, put};
    struct backing *backing = backing_create(&kind);

    if (backing)
        initlock(&container_of(backing, struct shared_memory, backing)->lock, "shared memory");
    return backing;
}

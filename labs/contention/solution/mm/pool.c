// A pool of free pages for each CPU, with work stealing. A CPU seldom uses another's pool, so it
// seldom waits for a lock.
//
// Locking: each pool has a lock, and nobody holds two. A thread may move to another CPU just after
// choosing its pool. That is harmless, because the lock, not the CPU, guards the list.
#include "mm/pool.h"

#include "spinlock.h"

struct free_page {
    struct free_page *next;
};

static struct pool {
    _Alignas(64) struct spinlock lock; // aligned, so that no two pools share a cache line
    struct free_page *first;
} pools[NCPU] = {[0 ... NCPU - 1].lock.record = {.name = "page pool", .incidental = true}};

// The only rightful uses of a page that has been freed, so the checkers must not see them.
UNCHECKED static void set_next(struct free_page *page, struct free_page *next)
{
    page->next = next;
}

UNCHECKED static struct free_page *next_of(const struct free_page *page)
{
    return page->next;
}

void pool_put(void *page)
{
    struct pool *pool = &pools[mycpu()->id];

    acquire(&pool->lock);
    set_next(page, pool->first);
    pool->first = page;
    release(&pool->lock);
}

static void *take_from(struct pool *pool)
{
    acquire(&pool->lock);
    struct free_page *page = pool->first;
    if (page)
        pool->first = next_of(page);
    release(&pool->lock);
    return page;
}

void *pool_take(void)
{
    return take_from(&pools[mycpu()->id]);
}

void *pool_steal(void)
{
    void *page = NULL;

    for (int cpu = 0; cpu < ncpu && !page; cpu++)
        page = take_from(&pools[cpu]);
    return page;
}

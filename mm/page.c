// The page allocator. Pages are counted references, because fork shares them.
//
// Free pages are in pools. A CPU frees to its own and allocates from it first, since that lock and
// those pages are likely to be in its cache. The common pool has the reserve, and the memory that
// was never handed out. That is on no list: it is just everything above `untouched`. Booting thus
// writes to none of it, and the host need not supply it.
#include "mm/page.h"

#include "debug/checkers.h"
#include "debug/panic.h"
#include "lib/string.h"
#include "spinlock.h"
#include "x86/bootinfo.h"

// Kept back from sbrk, fork and the like, so that a greedy program gets an error before its
// neighbours are killed for want of a page to copy into.
enum { RESERVE_PAGES = 64 };
enum { LOW_MEMORY_END = 0x80000 }; // from here to 1 MiB may be the firmware's

struct free_page {
    struct free_page *next;
};

struct pool {
    _Alignas(64) struct spinlock lock; // guards the rest; aligned to have a cache line to itself
    struct free_page *freed;
    uint32_t count;
};

static struct pool cpu_pools[NCPU], common;
static uint32_t untouched; // physical; guarded, and counted, by the common pool

// A count for each physical page. Changing one needs `sharing`, except between 0 and 1: nobody can
// be adding a reference to a page that is free, or that its last holder is freeing.
static uint16_t *references;
static _Alignas(64) struct spinlock sharing = {.record = {.name = "sharing", .incidental = true}};

INLINE void put_page(void *page, struct pool *pool);

void *boot_alloc(size_t bytes)
{
    const uint32_t count = DIVIDE_UP(bytes, PAGE_SIZE);

    acquire(&common.lock);
    if (untouched + count * PAGE_SIZE > boot.ram_end)
        boot_failure("too little memory; raise MEM");
    void *memory = to_virtual(untouched);
    for (uint32_t i = 0; references && i < count; i++)
        references[untouched / PAGE_SIZE + i] = 1;
    untouched += count * PAGE_SIZE;
    common.count -= count;
    release(&common.lock);
    return memory;
}

void page_init(void)
{
    const size_t table_bytes = boot.ram_end / PAGE_SIZE * sizeof *references;

    common.lock.record =
        (struct lock_record){.name = "pages", .one_of_many = true, .incidental = true};
    for (int id = 0; id < NCPU; id++)
        cpu_pools[id].lock = common.lock;
    untouched = boot.free_start;
    common.count = (boot.ram_end - boot.free_start) / PAGE_SIZE;
    references = memset(boot_alloc(table_bytes), 0, table_bytes);

    // These go out last. To QEMU they are another range of RAM, and changing ranges is slow.
    acquire(&common.lock);
    for (uint32_t low = WAKE_CPU_PAGE + PAGE_SIZE; low < LOW_MEMORY_END; low += PAGE_SIZE)
        put_page(to_virtual(low), &common);
    release(&common.lock);
}

static inline uint16_t *references_to(const void *page)
{
    const uint32_t physical = to_physical(page);

    if (unlikely(physical % PAGE_SIZE || physical >= boot.ram_end))
        panic("%p is not a page from page_alloc()", page);
    return &references[physical / PAGE_SIZE];
}

// The last holder may act on a new count at once, so it is stored after all that we did to the
// page. CHECK=race cannot tell when that needs no lock.
UNCHECKED static inline void set_count(uint16_t *count, uint16_t value)
{
    __atomic_store_n(count, value, __ATOMIC_RELEASE);
}

// Only a preference, so it does no harm if we have been moved to another CPU.
static inline struct pool *own_pool(void)
{
    return &cpu_pools[PEEK(mycpu()->id)];
}

// Needs the pool's lock, and a page in it.
INLINE void *take_page(struct pool *pool)
{
    const bool fresh = pool == &common && untouched < boot.ram_end;
    void *page = fresh ? to_virtual(untouched) : pool->freed;

    IF_CHECKED(checker_page_allocated(page));
    pool->count--;
    if (fresh)
        untouched += PAGE_SIZE;
    else
        pool->freed = pool->freed->next;
    set_count(references_to(page), 1);
    return page;
}

// As pages_fill, from one pool, in which it leaves `keep` pages.
INLINE uint32_t fill_from(struct pool *pool, uint32_t keep, uint32_t entries[], uint32_t count)
{
    uint32_t done = 0;

    acquire(&pool->lock);
    for (; done < count && (entries[done] || pool->count > keep); done++)
        if (!entries[done])
            entries[done] = to_physical(take_page(pool));
    release(&pool->lock);
    return done;
}

INLINE_HERE uint32_t pages_fill(uint32_t entries[], uint32_t count, enum page_need need)
{
    const uint32_t keep = need == PAGE_URGENT ? 0 : RESERVE_PAGES;
    uint32_t done = fill_from(own_pool(), 0, entries, count);

    while (done < count && pages_available() > keep) { // pages may be freed where we have looked
        for (int id = 0; id < ncpu && done < count; id++)
            if (PEEK(cpu_pools[id].count) > 0)
                done += fill_from(&cpu_pools[id], 0, &entries[done], count - done);
        if (done < count)
            done += fill_from(&common, keep, &entries[done], count - done);
    }
    return done;
}

void *page_alloc(enum page_need need)
{
    uint32_t physical = 0;

    return pages_fill(&physical, 1, need) ? to_virtual(physical) : NULL;
}

void *page_alloc_zeroed(enum page_need need)
{
    void *page = page_alloc(need);

    return page ? memset(page, 0, PAGE_SIZE) : NULL;
}

void pages_share(const uint32_t entries[], uint32_t count)
{
    acquire(&sharing);
    for (uint32_t i = 0; i < count; i++)
        if (entries[i])
            ++*references_to(to_virtual(page_floor(entries[i])));
    release(&sharing);
}

void *page_share(void *page)
{
    pages_share(&(uint32_t){to_physical(page)}, 1);
    return page;
}

bool page_is_shared(const void *page)
{
    if (PEEK(*references_to(page)) > 1)
        return true;
    __atomic_thread_fence(__ATOMIC_ACQUIRE); // the others have finished with it
    return false;
}

// The one rightful write to a page that has been freed.
UNCHECKED static inline void set_next(struct free_page *page, struct free_page *next)
{
    page->next = next;
}

// Acquires the pool that freed pages should go to. The reserve is made good first.
INLINE struct pool *lock_pool_for_freed(void)
{
    pushcli(); // if we were preempted, the reserve could be spent after we had looked
    struct pool *pool = PEEK(common.count) < RESERVE_PAGES ? &common : own_pool();
    acquire(&pool->lock);
    popcli();
    return pool;
}

// Needs the pool's lock.
INLINE void put_page(void *page, struct pool *pool)
{
    IF_CHECKED(checker_page_freed(&page));
    set_next(page, pool->freed);
    pool->freed = page;
    pool->count++;
}

// One atomic step, so that if two CPUs free a page at once, the second is caught.
UNCHECKED static inline bool drop_if_last(uint16_t *count)
{
    return __atomic_compare_exchange_n(count, &(uint16_t){1}, 0, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

// Needs the pool's lock, and `sharing`.
INLINE void drop_reference(void *page, struct pool *pool)
{
    uint16_t *count = references_to(page);
    const uint16_t holders = PEEK(*count); // only a 1 can change under us

    if (holders > 1) {
        if (holders == 2)
            IF_RACE_CHECKED(race_last_owner(page));
        set_count(count, holders - 1);
    } else if (drop_if_last(count)) {
        put_page(page, pool);
    } else {
        panic("page %p freed twice, or never allocated", page);
    }
}

void page_free(void *page)
{
    if (!drop_if_last(references_to(page))) {
        pages_drop(&(uint32_t){to_physical(page)}, 1);
        return;
    }
    struct pool *pool = lock_pool_for_freed();
    put_page(page, pool);
    release(&pool->lock);
}

INLINE_HERE void pages_drop(const uint32_t entries[], uint32_t count)
{
    struct pool *pool = lock_pool_for_freed();

    acquire(&sharing);
    for (uint32_t i = 0; i < count; i++)
        if (entries[i])
            drop_reference(to_virtual(page_floor(entries[i])), pool);
    release(&sharing);
    release(&pool->lock);
}

// Takes no lock, so it is out by whatever other CPUs do during these few instructions.
uint32_t pages_available(void)
{
    pushcli(); // a preemption could make that any amount
    uint32_t count = PEEK(common.count);
    for (int id = 0; id < ncpu; id++)
        count += PEEK(cpu_pools[id].count);
    popcli();
    return count;
}

// The page allocator. Pages are counted references, because fork shares them.
//
// Each CPU has a list of the pages that it has freed, which are likely to be in its own cache
// still. Memory that was never handed out is on no list: it is just everything above `untouched`.
// Booting thus writes to none of it, and the host need not supply it.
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

static struct {
    struct spinlock lock; // guards the rest, and every CPU's list
    uint32_t untouched;   // physical
    uint32_t available;   // on the lists, or untouched
} pages = {.lock = SPINLOCK("pages")};

static uint16_t *references; // for each physical page; guarded by pages.lock

void *boot_alloc(size_t bytes)
{
    const uint32_t count = DIVIDE_UP(bytes, PAGE_SIZE);

    acquire(&pages.lock);
    if (pages.untouched + count * PAGE_SIZE > boot.ram_end)
        boot_failure("too little memory; raise MEM");
    void *memory = to_virtual(pages.untouched);
    for (uint32_t i = 0; references && i < count; i++)
        references[pages.untouched / PAGE_SIZE + i] = 1;
    pages.untouched += count * PAGE_SIZE;
    pages.available -= count;
    release(&pages.lock);
    return memory;
}

void page_init(void)
{
    const size_t table_bytes = boot.ram_end / PAGE_SIZE * sizeof *references;

    pages.lock.record.incidental = true;
    pages.untouched = boot.free_start;
    pages.available = (boot.ram_end - boot.free_start) / PAGE_SIZE;
    references = memset(boot_alloc(table_bytes), 0, table_bytes);

    for (uint32_t low = WAKE_CPU_PAGE + PAGE_SIZE; low < LOW_MEMORY_END; low += PAGE_SIZE) {
        references[low / PAGE_SIZE] = 1;
        page_free(to_virtual(low));
    }
}

static inline uint16_t *references_to(const void *page)
{
    const uint32_t physical = to_physical(page);

    if (unlikely(physical % PAGE_SIZE || physical >= boot.ram_end))
        panic("%p is not a page from page_alloc()", page);
    return &references[physical / PAGE_SIZE];
}

// Needs pages.lock.
INLINE void *take_page(enum page_need need)
{
    if (pages.available <= (need == PAGE_URGENT ? 0 : RESERVE_PAGES))
        return NULL;
    struct free_page **list = &mycpu()->freed_pages;
    for (struct cpu *other = cpus; !*list && other < &cpus[ncpu]; other++) // or else anyone's
        list = &other->freed_pages;
    void *page = *list ? *list : to_virtual(pages.untouched);

    IF_CHECKED(checker_page_allocated(page));
    pages.available--;
    if (*list)
        *list = (*list)->next;
    else
        pages.untouched += PAGE_SIZE;
    *references_to(page) = 1;
    return page;
}

void *page_alloc(enum page_need need)
{
    acquire(&pages.lock);
    void *page = take_page(need);
    release(&pages.lock);
    return page;
}

uint32_t pages_fill(uint32_t entries[], uint32_t count, enum page_need need)
{
    uint32_t done = 0;

    acquire(&pages.lock);
    for (const void *page; done < count; done++) {
        if (entries[done])
            continue;
        if (!(page = take_page(need)))
            break;
        entries[done] = to_physical(page);
    }
    release(&pages.lock);
    return done;
}

void *page_alloc_zeroed(enum page_need need)
{
    void *page = page_alloc(need);

    return page ? memset(page, 0, PAGE_SIZE) : NULL;
}

void pages_share(const uint32_t entries[], uint32_t count)
{
    acquire(&pages.lock);
    for (uint32_t i = 0; i < count; i++)
        if (entries[i])
            ++*references_to(to_virtual(page_floor(entries[i])));
    release(&pages.lock);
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

static inline void drop_reference(void *page)
{
    uint16_t *count = references_to(page);

    if (unlikely(*count == 0))
        panic("page %p freed twice, or never allocated", page);
    if (--*count == 0) {
        IF_CHECKED(checker_page_freed(&page));
        set_next(page, mycpu()->freed_pages);
        mycpu()->freed_pages = page;
        pages.available++;
    } else if (*count == 1) {
        IF_RACE_CHECKED(race_last_owner(page));
    }
}

void page_free(void *page)
{
    acquire(&pages.lock);
    drop_reference(page);
    release(&pages.lock);
}

void pages_drop(const uint32_t entries[], uint32_t count)
{
    acquire(&pages.lock);
    for (uint32_t i = 0; i < count; i++)
        if (entries[i])
            drop_reference(to_virtual(page_floor(entries[i])));
    release(&pages.lock);
}

uint32_t pages_available(void)
{
    return PEEK(pages.available); // only ever an estimate
}

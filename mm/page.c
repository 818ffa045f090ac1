// The page allocator.
//
// The problem: page tables, stacks, pipes and programs all need physical memory, and give it back
// in any order. After a fork, or with a mapped file, several of them use the very same page.
//
// The idea: hand memory out in one size only, a page, so that any free page will do and there is no
// fragmentation. Free pages form a linked list, whose links are kept in the free pages themselves.
// Each page has a reference count. page_share adds a reference, and page_free drops one: the page
// goes back on the free list when the last has gone.
//
//     physical memory:  | kernel | boot_alloc | in use, or on the free list | never used yet |
//                                                                           ^ pages.untouched
//
// Memory that was never used is on no list, so booting writes to none of it, and QEMU need not get
// it from the host.
//
// The invariant: a page's count is the number of page table entries and kernel pointers that own
// it, and is 0 exactly when the page is free. Locking: pages.lock guards everything, and no other
// lock is taken while it is held. Nothing here sleeps.
//
// Start reading at page_alloc().
#include "mm/page.h"

#include "debug/checkers.h"
#include "debug/panic.h"
#include "lib/string.h"
#include "spinlock.h"
#include "x86/bootinfo.h"

// Kept back from sbrk, fork and the like, so that a greedy program gets an error before other
// programs are killed for want of a page at a fault.
enum { RESERVE_PAGES = 64 };

struct free_page {
    struct free_page *next;
};

static struct {
    struct spinlock lock; // guards the rest
    struct free_page *free_list;
    uint32_t untouched;   // a physical address
    uint32_t available;   // on the free list, and untouched
    uint16_t *references; // a count for each physical page
} pages = {.lock.record = {.name = "pages", .incidental = true}};

static inline uint16_t *references_to(const void *page)
{
    const uint32_t physical = to_physical(page);

    if (physical % PAGE_SIZE || physical >= boot.ram_end)
        panic("%p is not a page from page_alloc()", page);
    return &pages.references[physical / PAGE_SIZE];
}

void *boot_alloc(size_t bytes)
{
    const uint32_t count = DIVIDE_UP(bytes, PAGE_SIZE);

    acquire(&pages.lock);
    if (count > pages.available)
        boot_failure("too little memory; raise MEM");
    uint8_t *memory = to_virtual(pages.untouched);
    for (uint32_t i = 0; pages.references && i < count; i++) // but for the table of counts itself
        *references_to(&memory[i * PAGE_SIZE]) = 1;
    pages.untouched += count * PAGE_SIZE;
    pages.available -= count;
    release(&pages.lock);
    return memory;
}

void page_init(void)
{
    const size_t table_bytes = boot.ram_end / PAGE_SIZE * sizeof *pages.references;

    pages.untouched = boot.free_start;
    pages.available = (boot.ram_end - boot.free_start) / PAGE_SIZE;
    pages.references = memset(boot_alloc(table_bytes), 0, table_bytes);
}

void *page_alloc(enum page_need need)
{
    void *page = NULL;

    acquire(&pages.lock);
    if (pages.available > (need == PAGE_URGENT ? 0 : RESERVE_PAGES)) {
        page = pages.free_list ? pages.free_list : to_virtual(pages.untouched);
        IF_CHECKED(checker_page_allocated(page));
        if (pages.free_list)
            pages.free_list = pages.free_list->next;
        else
            pages.untouched += PAGE_SIZE;
        pages.available--;
        *references_to(page) = 1;
    }
    release(&pages.lock);
    return page;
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
            ++*references_to(page_of(entries[i]));
    release(&pages.lock);
}

void *page_share(void *page)
{
    pages_share(&(uint32_t){to_physical(page)}, 1);
    return page;
}

bool page_is_shared(const void *page)
{
    acquire(&pages.lock);
    const bool shared = *references_to(page) > 1;
    release(&pages.lock);
    return shared;
}

// The one rightful write to a page that has been freed, so the checkers must not see it.
UNCHECKED static void push_free(struct free_page *page)
{
    page->next = pages.free_list;
    pages.free_list = page;
}

// Needs pages.lock.
static inline void drop_reference(void *page)
{
    uint16_t *count = references_to(page);

    if (*count == 0)
        panic("page %p freed twice, or never allocated", page);
    if (--*count == 1)
        IF_RACE_CHECKED(race_last_owner(page));
    if (*count == 0) {
        IF_CHECKED(checker_page_freed(&page));
        push_free(page);
        pages.available++;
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
            drop_reference(page_of(entries[i]));
    release(&pages.lock);
}

uint32_t pages_available(void)
{
    return PEEK(pages.available); // it would be out of date on return even with the lock
}

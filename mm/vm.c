// Address spaces.
//
// The problem: each process must have memory of its own, laid out as it likes, and must not be
// able to reach another's, or the kernel's.
//
// The idea: each process has a page table, through which the processor translates every address.
// Beside it the kernel keeps a sorted list of *regions*, which says what each range of addresses
// is for. The regions are the truth, and the page table is filled in from them as needed.
//
//     struct addrspace -+-> regions:  | code | data | heap |  ...  | a mapped file |  | stack |
//                       |
//                       +-> page directory --> page tables --> pages
//
// The upper half of every page directory is the same, and maps the kernel (see mm/layout.h).
//
// The invariants: an entry of a page table that is not 0 lies in a region, allows no more than the
// region does, and owns one reference to its page. A page is freed only after its entry has been
// cleared, and every CPU's TLB has forgotten the entry (mm/tlb.c).
//
// Locking: a process's threads share one address space. Its spinlock guards the regions and the
// page tables. Whatever may sleep, such as writing a mapped file back, is done with that released.
//
// This file has an address space's life, and gives pages to regions or takes them away. Start
// reading at vm_create() and vm_fork(), and go on to mm/fault.c.
#include "mm/vm.h"

#include "lib/string.h"
#include "mm/cow.h"
#include "mm/pagetable.h"
#include "mm/region.h"

_Static_assert(sizeof(struct addrspace) <= PAGE_SIZE, "NREGION is too large");

enum { POPULATE_BYTES = 256 * PAGE_SIZE };

struct addrspace *vm_create(void)
{
    struct addrspace *space = page_alloc(PAGE_NORMAL);

    if (!space)
        return NULL;
    memset(space, 0, offsetof(struct addrspace, regions));
    initlock(&space->lock, "address space");
    if (!(space->pgdir = page_alloc(PAGE_NORMAL))) {
        page_free(space);
        return NULL;
    }
    memset(space->pgdir, 0, USER_TABLES * sizeof(pte_t));
    memcpy(&space->pgdir[USER_TABLES], &kernel_pgdir[USER_TABLES],
           (PTES_PER_PAGE - USER_TABLES) * sizeof(pte_t));
    return space;
}

int vm_populate(struct addrspace *space, struct vm_region *region)
{
    struct vm_region part = *region;

    part.end = table_end(part.start, MIN(part.end, part.start + POPULATE_BYTES));
    const int err = region_add(space, part);
    if (err)
        return err;
    region->start = part.end;

    pte_t *entry = make_entry(space->pgdir, part.start, PAGE_NORMAL);
    for (uaddr_t at = part.start; at < part.end; at += PAGE_SIZE) {
        const void *page = entry ? page_alloc_zeroed(PAGE_NORMAL) : NULL;
        if (!page)
            return -ENOMEM;
        *entry++ = to_physical(page) | region_rights(&part);
    }
    return 0;
}

int vm_map(struct addrspace *space, struct vm_region region)
{
    int err = 0;

    while (region.start < region.end && !err) {
        acquire(&space->lock);
        err = vm_populate(space, &region);
        release(&space->lock);
    }
    return err;
}

int vm_map_page(struct addrspace *space, struct vm_region region, void *page)
{
    acquire(&space->lock);
    pte_t *entry =
        region_add(space, region) ? NULL : make_entry(space->pgdir, region.start, PAGE_NORMAL);
    if (entry)
        *entry = to_physical(page) | USER_MAPPING | PAGE_FETCHED;
    release(&space->lock);
    if (!entry)
        page_free(page);
    return entry ? 0 : -ENOMEM;
}

void *vm_kernel_address(const struct addrspace *space, uaddr_t address)
{
    return (char *)page_of(*find_entry(space->pgdir, address)) + address % PAGE_SIZE;
}

void vm_clear_bits(struct addrspace *space, uaddr_t start, uaddr_t end, pte_t rights)
{
    pte_t had = 0;

    for (uaddr_t at = start; at < end; at = table_end(at, end)) {
        pte_t *entries = find_entry(space->pgdir, at);
        const uint32_t count = entries ? (table_end(at, end) - at) / PAGE_SIZE : 0;

        for (uint32_t i = 0; i < count; i++) {
            had |= entries[i];
            entries[i] &= ~rights;
        }
    }
    if (had & rights)
        tlb_forget(space, start, end);
}

// For addresses within one page table that are no longer in a region. Nothing is freed until it is
// out of the processor's reach.
static void free_pages(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    const uaddr_t base = start & -LARGE_PAGE_SIZE;
    const uint32_t count = (end - start) / PAGE_SIZE;
    pte_t *entries = find_entry(space->pgdir, start), *slot = &space->pgdir[base / LARGE_PAGE_SIZE];

    if (entries &&
        region_in(space, base, base + LARGE_PAGE_SIZE)) { // a region still needs the table
        vm_clear_bits(space, start, end, PAGE_PRESENT);
        pages_drop(entries, count);
        memset(entries, 0, count * sizeof *entries);
    } else if (entries) { // the page table goes too
        void *table = page_of(*slot);
        *slot = 0;
        tlb_forget(space, start, end);
        pages_drop(entries, count);
        page_free(table);
    }
}

int region_sync_and_put(const struct vm_region *copy, uaddr_t start, uaddr_t end)
{
    struct backing *backing = copy->backing;

    if (!backing)
        return 0;
    const int err =
        copy->shared ? backing->kind->sync(backing, region_offset(copy, start), end - start) : 0;
    backing->kind->put(backing);
    return err;
}

int vm_replace(struct addrspace *space, struct vm_region *region, uaddr_t start, uaddr_t end,
               const struct vm_region *new)
{
    const struct vm_region old = region_copy(region);
    int refusal = region_cut(space, region, start, end);

    for (uaddr_t at = start; at < end && !refusal; at = table_end(at, end))
        free_pages(space, at, table_end(at, end));
    if (new && !refusal)
        refusal = region_add(space, *new);
    if (!old.backing) // then the lock is held throughout, which sbrk relies on
        return refusal;
    release(&space->lock);
    const int err = region_sync_and_put(&old, start, end);
    acquire(&space->lock);
    if (refusal ||
        new) // the new region is in place, so a failure to write back must not say otherwise
        return refusal;
    return err;
}

int vm_unmap(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    int result = 0;

    for (struct vm_region *region; (region = region_in(space, start, end));) {
        const uaddr_t to = MIN(end, region->end);
        const int err = vm_replace(space, region, MAX(start, region->start), to, NULL);

        result = err ? err : result;
        start = to;
    }
    return result;
}

static void drop_pages(const struct addrspace *space, const struct vm_region *region)
{
    for (uaddr_t at = region->start; at < region->end; at = table_end(at, region->end)) {
        const pte_t *entries = find_entry(space->pgdir, at);
        if (entries)
            pages_drop(entries, (table_end(at, region->end) - at) / PAGE_SIZE);
    }
}

static void drop_tables(struct addrspace *space, const struct vm_region *region)
{
    for (uaddr_t at = region->start; at < region->end; at = table_end(at, region->end)) {
        const pte_t table = space->pgdir[at / LARGE_PAGE_SIZE];
        space->pgdir[at / LARGE_PAGE_SIZE] = 0;
        if (table)
            page_free(page_of(table));
    }
}

// Nobody will use these addresses again, so the TLB does not matter.
void vm_clear(struct addrspace *space)
{
    const struct vm_region *const end = &space->regions[space->count];

    acquire(&space->lock); // for those who only look
    space->brk = space->count = 0;
    release(&space->lock);

    for (const struct vm_region *region = space->regions; region < end; region++)
        drop_pages(space, region);
    for (const struct vm_region *region = space->regions; region < end; region++) {
        drop_tables(space, region);
        region_sync_and_put(region, region->start, region->end);
    }
}

void vm_destroy(struct addrspace *space)
{
    if (space) {
        vm_clear(space);
        page_free(space->pgdir);
        page_free(space);
    }
}

struct addrspace *vm_fork(struct addrspace *original)
{
    struct addrspace *copy = vm_create();
    int err = 0;

    if (!copy)
        return NULL;
    acquire(&original->lock);
    copy->classic = original->classic;
    copy->heap_start = original->heap_start;
    copy->brk = original->brk;
    copy->heap_end = original->heap_end;
    for (int i = 0; i < original->count && !err; i++) {
        const struct vm_region *region = &original->regions[i];

        copy->regions[copy->count++] = region_copy(region);
        if (!region->shared) // or else the child will fetch the same pages for itself
            err = cow_fork(copy, original, region->start, region->end);
    }
    release(&original->lock);

    if (err)
        vm_destroy(copy);
    return err ? NULL : copy;
}

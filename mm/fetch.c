// Demand paging from a backing: the part of a page fault that may sleep. mm/fault.c has the rest.
#include "debug/trace.h"
#include "lib/string.h"
#include "mm/region.h"

// A fault is slow, and the next pages are likely to be wanted too, so we read ahead.
enum { READ_AHEAD_MAX = 64 };

// How many pages to ask for. Until they are in a page table they cannot be reclaimed, so when
// memory is short we ask for so few that every thread could do the same at once.
static uint32_t pages_to_fetch(const struct vm_region *region, uaddr_t address)
{
    const uint32_t within_reach = (table_end(address, region->end) - address) / PAGE_SIZE;
    const uint32_t affordable = 1 + pages_available() / (2 * NPROC);

    return MIN(MIN(within_reach, affordable), (uint32_t)READ_AHEAD_MAX);
}

// Whether the address still means the same byte of the same backing, and in the same way.
static bool maps_the_same(const struct vm_region *now, const struct vm_region *was, uaddr_t address)
{
    return now && now->backing == was->backing && now->shared == was->shared &&
           region_offset(now, address) == region_offset(was, address);
}

// Puts fetched pages in the page table, read-only. It takes over the reference to each page that
// it uses, and leaves 0 in its place. Another thread may have fetched some of them first.
static int install(struct addrspace *space, const struct vm_region *region, uaddr_t address,
                   pte_t pages[], int count)
{
    pte_t *entries = make_entry(space->pgdir, address, PAGE_URGENT);
    pte_t bits = USER_MAPPING | PAGE_FETCHED;

    if (!entries)
        return -ENOMEM;
    if (!region->protection)
        bits &= ~PAGE_PRESENT;
    for (int i = 0; i < count && address + i * PAGE_SIZE < region->end; i++) {
        if (!entries[i]) {
            entries[i] = pages[i] | bits;
            pages[i] = 0;
        }
    }
    return 0;
}

// Needs the address space's lock, and releases it while it sleeps.
static int fetch_and_install(struct addrspace *space, uaddr_t address, uint32_t count,
                             enum fetch_purpose purpose)
{
    const struct vm_region was = region_copy(region_at(space, address));
    const struct backing_kind *kind = was.backing->kind;
    const uint32_t truncations = space->truncations;
    pte_t pages[READ_AHEAD_MAX] = {0};

    release(&space->lock);
    int result = kind->fetch(was.backing, region_offset(&was, address), pages, count, purpose);
    acquire(&space->lock);

    // Meanwhile the region may have changed, or the file been cut short. Then we do nothing, and
    // the instruction faults again.
    const struct vm_region *now = region_at(space, address);
    if (result > 0 && maps_the_same(now, &was, address) && space->truncations == truncations) {
        result = install(space, now, address, pages, result);
        if (!result && purpose == FOR_SHARED_STORE && now->protection & PROT_WRITE)
            *find_entry(space->pgdir, address) |= PAGE_WRITABLE;
    }
    release(&space->lock);
    pages_drop(pages, count);
    kind->put(was.backing);
    acquire(&space->lock);
    return MIN(result, 0);
}

// Needs the address space's lock, and may release it for a while.
static int fetch_if_needed(struct addrspace *space, uaddr_t address, bool writing, bool read_ahead)
{
    const struct vm_region *region = region_at(space, address);
    const pte_t *entry = find_entry(space->pgdir, address);
    const pte_t bits = entry ? *entry : 0;

    if (!region || !region->backing)
        return 0;
    if (writing && region->shared && region->protection & PROT_WRITE)
        return bits & PAGE_WRITABLE ? 0 : fetch_and_install(space, address, 1, FOR_SHARED_STORE);
    if (bits)
        return 0;
    return fetch_and_install(space, address, read_ahead ? pages_to_fetch(region, address) : 1,
                             region->shared ? FOR_SHARED : FOR_PRIVATE);
}

int vm_bring_in(struct addrspace *space, uaddr_t address, bool writing)
{
    acquire(&space->lock);
    int err = fetch_if_needed(space, page_floor(address), writing, true);
    if (err == -EIO) // the block that could not be read may be one that was only read ahead
        err = fetch_if_needed(space, page_floor(address), writing, false);
    release(&space->lock);
    return err;
}

int vm_copy_fetched(struct addrspace *space, uaddr_t address, pte_t *entry)
{
    void *files = page_of(*entry), *own = page_alloc(PAGE_URGENT);

    if (!own)
        return -ENOMEM;
    vm_clear_bits(space, address, address + PAGE_SIZE, PAGE_PRESENT);
    *entry = to_physical(memcpy(own, files, PAGE_SIZE)) | USER_MAPPING | PAGE_WRITABLE;
    page_free(files);
    return 0;
}

// Unmaps the pages of [start, end) that can be fetched again. Returns how many there were.
static uint32_t unmap_fetched(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    uint32_t count = 0;

    // No CPU may reach a page that we free. One that we keep gets its bit back at the next fault.
    vm_clear_bits(space, start, end, PAGE_PRESENT);
    for (uaddr_t at = start; at < end; at += PAGE_SIZE) {
        pte_t *entry = find_entry(space->pgdir, at);

        if (entry && *entry & PAGE_FETCHED) {
            page_free(page_of(*entry));
            *entry = 0;
            count++;
        }
    }
    if (count > 0)
        TRACE(TRACE_EVICT, start, count, "mapping");
    return count;
}

uint32_t vm_evict_files(struct addrspace *space)
{
    uint32_t count = 0;

    acquire(&space->lock);
    for_each_region (region, space)
        if (region->backing && region->backing->inode)
            count += unmap_fetched(space, region->start, region->end);
    release(&space->lock);
    return count;
}

void vm_truncate(struct addrspace *space, uint32_t inode, uint32_t size)
{
    acquire(&space->lock);
    for_each_region (region, space) {
        const uint32_t first = region_offset(region, region->start);
        const uint32_t kept = page_ceiling(MAX(size, first)) - first;

        if (region->shared && region->backing->inode == inode &&
            kept < region->end - region->start) {
            unmap_fetched(space, region->start + kept, region->end);
            space->truncations++;
        }
    }
    release(&space->lock);
}

// The part of a page fault that may sleep: getting pages from a region's backing.
#include "mm/region.h"

enum { PAGES_AT_ONCE = 64 };    // the next ones are likely to be wanted too, and a fault is slow
enum { SHORT_OF_PAGES = 1024 }; // so many are left for other uses, and other processes

// Takes the references of those that it uses. The lock was let go while they were fetched, so the
// region may have changed, and another thread may have been first.
static int install(struct addrspace *space, const struct vm_region *was, uaddr_t address,
                   pte_t pages[], int count, bool borrowed)
{
    struct vm_region *now = region_at(space, address);

    if (!now || now->backing != was->backing || now->shared != was->shared ||
        region_offset(now, address) != region_offset(was, address))
        return 0;
    if (borrowed && backing_loan(now->backing) != LOAN_OPEN) // the recall may have passed us by
        return 0;
    pte_t *entries = make_entry(space->pgdir, address, PAGE_URGENT);
    if (!entries)
        return -ENOMEM;

    now->touched = true;
    space->fetches++;
    pte_t rights = (now->shared && !borrowed ? region_rights(now) : USER_MAPPING) | PAGE_FETCHED;
    if (!now->protection)
        rights &= ~PAGE_PRESENT;
    for (int i = 0; i < count && address + i * PAGE_SIZE < now->end; i++) {
        if (!entries[i]) {
            entries[i] = pages[i] | rights;
            pages[i] = 0;
            space->fetched++;
        }
    }
    return 0;
}

static int fetch_if_missing(struct addrspace *space, uaddr_t address)
{
    const struct vm_region *region = region_at(space, address);
    const pte_t *entry = region && region->backing ? find_entry(space->pgdir, address) : NULL;
    pte_t pages[PAGES_AT_ONCE] = {0};

    if (!region || !region->backing || (entry && *entry))
        return 0;
    const struct vm_region was = region_copy(region);
    const uint32_t wanted =
        MIN((table_end(address, was.end) - address) / PAGE_SIZE, COUNT_OF(pages));
    const bool borrowed = was.shared && backing_loan(was.backing) == LOAN_OPEN;

    release(&space->lock);
    const int count = was.backing->kind->fetch(was.backing, region_offset(&was, address), pages,
                                               wanted, was.shared);
    acquire(&space->lock);
    const int err = count < 0 ? count : install(space, &was, address, pages, count, borrowed);
    release(&space->lock);
    pages_drop(pages, COUNT_OF(pages));
    was.backing->kind->put(was.backing);
    acquire(&space->lock);
    return err;
}

static void drop_fetched(struct addrspace *space, const struct vm_region *region)
{
    vm_withdraw(space, region->start, region->end, PAGE_PRESENT);
    for (uaddr_t at = region->start; at < region->end; at = table_end(at, region->end)) {
        pte_t *entries = find_entry(space->pgdir, at);
        const uint32_t count = entries ? (table_end(at, region->end) - at) / PAGE_SIZE : 0;

        for (uint32_t i = 0; i < count; i++) {
            if (entries[i] & PAGE_FETCHED) {
                page_free(page_of(entries[i]));
                entries[i] = 0;
            }
        }
    }
}

void vm_give_back(struct addrspace *space, const struct backing *backing)
{
    // It stays `touched`: the backing may have made pages for it, which only its last sync frees.
    for_each_region (region, space)
        if (region->backing == backing && region->shared && region->touched)
            drop_fetched(space, region);
}

void vm_take_back(struct addrspace *space, const struct backing *backing)
{
    acquire(&space->lock);
    vm_give_back(space, backing);
    release(&space->lock);
}

void vm_shed(struct addrspace *space)
{
    const struct vm_region *region;

    space->fetched = space->fetches = 0;
    for (uaddr_t at = 0; (region = region_in(space, at, USER_TOP));) {
        const struct vm_region copy = region_copy(region);

        at = copy.end;
        if (!copy.backing)
            continue;
        drop_fetched(space, &copy);
        vm_sync_and_put(space, &copy, copy.start, copy.end);
    }
}

int vm_bring_in(struct addrspace *space, uaddr_t address)
{
    acquire(&space->lock);
    if (vm_can_shed(space) && pages_available() < SHORT_OF_PAGES)
        vm_shed(space);
    const int err = fetch_if_missing(space, page_floor(address));
    release(&space->lock);
    return err;
}

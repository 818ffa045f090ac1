// Page faults: making a page table entry allow what its region does.
#include "mm/cow.h"
#include "mm/pagetable.h"
#include "mm/region.h"

// The stack grows down to any address within its limit.
static struct vm_region *region_for(struct addrspace *space, uaddr_t address)
{
    if (address >= USER_STACK_LIMIT && address < USER_TOP && !region_at(space, address)) {
        const struct vm_region *above = region_in(space, address, USER_TOP);
        region_add(space, (struct vm_region){.start = page_floor(address),
                                             .end = above ? above->start : USER_TOP,
                                             .protection = PROT_READ | PROT_WRITE,
                                             .use = REGION_STACK});
    }
    return region_at(space, address);
}

int vm_resolve(struct addrspace *space, uaddr_t address, bool writing)
{
    const struct vm_region *region = region_for(space, address);

    if (!region || !region->protection || (writing && !(region->protection & PROT_WRITE)))
        return -EFAULT;
    pte_t *entry = make_entry(space->pgdir, address, PAGE_URGENT);
    if (!entry)
        return -ENOMEM;
    if (writing && region->shared && backing_recall(region->backing))
        vm_give_back(space, region->backing);
    if (!*entry && region->backing)
        return -ENOPAGE;

    if (!*entry) { // the first touch
        const void *page = page_alloc_zeroed(PAGE_URGENT);
        if (!page)
            return -ENOMEM;
        *entry = to_physical(page) | region_rights(region);
    } else if (writing && region->shared) {
        *entry |= PAGE_WRITABLE;
    } else if (writing && !(*entry & PAGE_WRITABLE)) {
        *entry &= ~PAGE_FETCHED; // it is about to differ from the file
        *entry &= ~PAGE_PRESENT; // nobody may read the old page once anybody can write the new
        tlb_forget(space, page_floor(address), page_floor(address) + PAGE_SIZE);
        return cow_unshare(entry);
    }
    *entry |= PAGE_PRESENT;
    return 0;
}

int vm_fault(struct addrspace *space, uaddr_t address, bool writing)
{
    acquire(&space->lock);
    int err = vm_resolve(space, address, writing);
    if (err == -ENOMEM && vm_can_shed(space))
        err = -ENOPAGE; // bringing it in makes room
    release(&space->lock);
    return err;
}

int vm_identify(struct addrspace *space, uaddr_t address, struct vm_place *place)
{
    acquire(&space->lock);
    const struct vm_region *region = region_for(space, address);
    if (region && region->shared)
        *place = (struct vm_place){region->backing, region_offset(region, address)};
    else
        *place = (struct vm_place){space, address};
    release(&space->lock);
    return region ? 0 : -EFAULT;
}

// Page faults.
//
// The problem: to give a process every page that it might use, and its own copy of each, would be
// slow and would waste memory. Most pages are never touched, or never written.
//
// The idea: be lazy. The *region* records what the program may do at an address. The page table
// entry may allow less. When the program tries something that the entry forbids, the processor
// traps, and we look at the region: either we supply what is missing and let the instruction run
// again, or the program has made a mistake.
//
//     the region forbids it              -EFAULT: the process is killed, or its call fails
//     no page yet, and no backing        a page of zeros (demand-zero)
//     no page yet, in a backing          fetch it (demand paging; mm/fetch.c)
//     a write to a file's page, private  copy it, since it is not ours (mm/fetch.c)
//     any other write, private           copy the page, if others refer to it (mm/cow.c)
//     a first write, with MAP_SHARED     tell the backing, which marks it dirty (mm/fetch.c)
//
// The invariant: an entry never allows more than its region does.
//
// Locking: this file works under the address space's spinlock, and so cannot wait for the disk.
// Where that might be needed it returns -ENOPAGE. The caller, page_fault() in trap.c, then calls
// vm_bring_in() if it may sleep.
//
// Start reading at vm_resolve().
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
    const bool must_unprotect = writing && !(*entry & PAGE_WRITABLE);
    if (region->backing && (!*entry || (must_unprotect && region->shared)))
        return -ENOPAGE;

    if (!*entry) { // the first touch
        const void *page = page_alloc_zeroed(PAGE_URGENT);
        if (!page)
            return -ENOMEM;
        *entry = to_physical(page) | region_rights(region);
    } else if (must_unprotect && *entry & PAGE_FETCHED) {
        return vm_copy_fetched(space, page_floor(address), entry);
    } else if (must_unprotect) {
        return cow_fault(space, page_floor(address), entry);
    }
    *entry |= PAGE_PRESENT; // mprotect and page reclaim clear this bit, and may leave the page
    return 0;
}

int vm_fault(struct addrspace *space, uaddr_t address, bool writing)
{
    acquire(&space->lock);
    const int err = vm_resolve(space, address, writing);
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

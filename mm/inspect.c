// Looking at an address space from outside, for ps, pmap and reports.
#include "lib/string.h"
#include "mm/region.h"

uint32_t vm_size(struct addrspace *space)
{
    acquire(&space->lock);
    uint32_t size = space->brk;
    for_each_region (region, space)
        if (region->start >= space->brk)
            size += region->end - region->start;
    release(&space->lock);
    return size;
}

static char state_of(const struct addrspace *space, const struct vm_region *region, uaddr_t address)
{
    const pte_t *entry = find_entry(space->pgdir, address);

    if (!entry || !*entry)
        return PAGE_IS_ABSENT;
    if (!page_is_shared(page_of(*entry)))
        return PAGE_IS_OWN;
    return region->protection & PROT_WRITE && !region->shared ? PAGE_IS_COPY_ON_WRITE
                                                              : PAGE_IS_SHARED;
}

bool vm_describe(struct addrspace *space, uaddr_t address, struct regioninfo *info)
{
    acquire(&space->lock);
    const struct vm_region *region = region_in(space, address, USER_TOP);
    if (region) {
        const uint32_t inode = region->backing ? region->backing->inode : 0;
        *info = (struct regioninfo){.start = region->start,
                                    .end = region->end,
                                    .protection = region->protection,
                                    .use = region->use,
                                    .shared = region->shared,
                                    .inode = inode,
                                    .offset = inode ? region_offset(region, region->start) : 0};
        address = MAX(page_floor(address), region->start);
        for (size_t i = 0; i < sizeof info->pages && address < region->end;
             i++, address += PAGE_SIZE)
            info->pages[i] = state_of(space, region, address);
    }
    release(&space->lock);
    return region;
}

bool vm_peek(struct addrspace *space, uaddr_t address, uint32_t *word)
{
    acquire(&space->lock);
    const pte_t *entry = region_at(space, address) ? find_entry(space->pgdir, address) : NULL;
    const bool present = entry && *entry && address % sizeof *word == 0;
    if (present)
        *word = PEEK(
            *(const uint32_t *)vm_kernel_address(space, address)); // the program may be writing it
    release(&space->lock);
    return present;
}

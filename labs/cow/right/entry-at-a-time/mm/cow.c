// It takes one entry at a time, and clears the TLBs itself.
#include "mm/cow.h"

#include "lib/string.h"
#include "mm/region.h"

int cow_fork(struct addrspace *child, struct addrspace *parent, uaddr_t start, uaddr_t end)
{
    int err = 0;

    for (uaddr_t address = start; address < end && !err; address += PAGE_SIZE) {
        pte_t *original = find_entry(parent->pgdir, address);

        if (original && *original) {
            pte_t *slot = make_entry(child->pgdir, address, PAGE_NORMAL);
            if (slot) {
                page_share(page_of(*original));
                *slot = *original &= ~PAGE_WRITABLE;
            } else {
                err = -ENOMEM;
            }
        }
    }
    tlb_forget(parent, start, end);
    return err;
}

int cow_fault(struct addrspace *space, uaddr_t page_address, pte_t *entry)
{
    void *old = page_of(*entry), *own = old;

    if (page_is_shared(old) && !(own = page_alloc(PAGE_URGENT)))
        return -ENOMEM;
    if (own != old)
        memcpy(own, old, PAGE_SIZE);
    *entry = to_physical(own) | *entry % PAGE_SIZE | PAGE_PRESENT | PAGE_WRITABLE;
    tlb_forget(space, page_address, page_address + PAGE_SIZE);
    if (own != old)
        page_free(old);
    return 0;
}

// fork gives the child a copy of every page at once. labs/cow/README.md has a better idea.
#include "mm/cow.h"

#include "lib/string.h"
#include "mm/region.h"

int cow_fork(struct addrspace *child, struct addrspace *parent, uaddr_t start, uaddr_t end)
{
    for (uaddr_t address = start; address < end; address += PAGE_SIZE) {
        const pte_t *original = find_entry(parent->pgdir, address);

        if (!original || !*original)
            continue;
        pte_t *slot = make_entry(child->pgdir, address, PAGE_NORMAL);
        void *twin = slot ? page_alloc(PAGE_NORMAL) : NULL;
        if (!twin)
            return -ENOMEM;
        memcpy(twin, page_of(*original), PAGE_SIZE);
        *slot = to_physical(twin) | *original % PAGE_SIZE; // the same flags
    }
    return 0;
}

// No two processes share a page yet. So the entry can only be one that mprotect made read-only for
// a while, and it is enough to give the right back.
int cow_fault(struct addrspace *space, uaddr_t page_address, pte_t *entry)
{
    *entry = *entry | PAGE_PRESENT | PAGE_WRITABLE;
    return 0;
}

// fork gives the child a copy of every page at once. labs/cow/README.md has a better idea.
#include "mm/cow.h"

#include "abi/errors.h"
#include "lib/string.h"
#include "mm/page.h"

// An entry like `entry`, for a new page with the same contents; or 0 if there is no memory.
static pte_t duplicate(pte_t entry, enum page_need need)
{
    void *twin = page_alloc(need);

    return twin ? to_physical(memcpy(twin, page_of(entry), PAGE_SIZE)) | entry % PAGE_SIZE : 0;
}

// After a failure, the caller frees whatever `to` has been given.
int cow_share(pte_t to[], pte_t from[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (from[i] && !(to[i] = duplicate(from[i], PAGE_NORMAL)))
            return -ENOMEM;
    return 0;
}

// For now, only mprotect and mapped files lead here. They are rare, so it always copies.
int cow_unshare(pte_t *entry)
{
    const pte_t own = duplicate(*entry, PAGE_NORMAL);

    if (!own)
        return -ENOMEM;
    page_free(page_of(*entry));
    *entry = own | PAGE_PRESENT | PAGE_WRITABLE;
    return 0;
}

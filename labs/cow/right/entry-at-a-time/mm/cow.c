// Copy-on-write, an entry at a time. The last owner of a page takes it back without a copy.
#include "mm/cow.h"

#include "abi/errors.h"
#include "lib/string.h"
#include "mm/page.h"

int cow_share(pte_t to[], pte_t from[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (from[i]) {
            page_share(page_of(from[i]));
            to[i] = from[i] &= ~PAGE_WRITABLE;
        }
    }
    return 0;
}

int cow_unshare(pte_t *entry)
{
    void *old = page_of(*entry);

    if (page_is_shared(old)) {
        void *own = page_alloc(PAGE_URGENT);
        if (!own)
            return -ENOMEM;
        memcpy(own, old, PAGE_SIZE);
        *entry = to_physical(own) | *entry % PAGE_SIZE;
        page_free(old); // only now may another owner find itself the last, and write
    }
    *entry |= PAGE_PRESENT | PAGE_WRITABLE;
    return 0;
}

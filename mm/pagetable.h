// Walking a page directory, and the page tables that it points to.
#pragma once

#include "mm/page.h"

enum { USER_TABLES = USER_TOP / LARGE_PAGE_SIZE };

// The entry for an address, or NULL if it has no page table.
static inline pte_t *find_entry(const pte_t *pgdir, uaddr_t address)
{
    const pte_t table = pgdir[address / LARGE_PAGE_SIZE];

    return table ? (pte_t *)page_of(table) + address / PAGE_SIZE % PTES_PER_PAGE : NULL;
}

// Likewise, but adds the page table. NULL if there is no memory for it.
static inline pte_t *make_entry(pte_t *pgdir, uaddr_t address, enum page_need need)
{
    pte_t *slot = &pgdir[address / LARGE_PAGE_SIZE];

    if (!*slot) {
        const void *table = page_alloc_zeroed(need);
        if (!table)
            return NULL;
        *slot = to_physical(table) | USER_MAPPING | PAGE_WRITABLE;
    }
    return find_entry(pgdir, address);
}

// How far from `address` towards `end` one page table reaches.
static inline uaddr_t table_end(uaddr_t address, uaddr_t end)
{
    return MIN(end, (address / LARGE_PAGE_SIZE + 1) * LARGE_PAGE_SIZE);
}

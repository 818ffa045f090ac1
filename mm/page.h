// Physical memory, a page at a time. None of this sleeps.
#pragma once

#include "mm/layout.h"

enum page_need {
    PAGE_NORMAL, // the caller can report ENOMEM
    PAGE_URGENT, // a process dies without it, so it may come from the reserve
};

void page_init(void);

// Takes contiguous memory for good, at boot. It is not zeroed, and its pages may be shared.
void *boot_alloc(size_t bytes);

// Returns a page with one reference and any contents, or NULL.
void *page_alloc(enum page_need need);
void *page_alloc_zeroed(enum page_need need);

// Adds a reference, and returns the page. The caller has one, or keeps a holder from dropping its.
void *page_share(void *page);
bool page_is_shared(const void *page);
// Drops a reference; the last one frees the page.
void page_free(void *page);

// Add or drop a reference to the page in each page table entry that is not 0.
void pages_share(const uint32_t entries[], uint32_t count);
void pages_drop(const uint32_t entries[], uint32_t count);

uint32_t pages_available(void);

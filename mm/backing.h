// A *backing* (backing store) is where a region's pages come from, if they are not simply its own
// zeros: a file, or shared memory. Its three functions are how a page fault calls up to the file
// system.
#pragma once

#include "mm/pagetable.h"

struct backing;

enum fetch_purpose {
    FOR_PRIVATE,      // the mapping copies a page before storing, unless nobody else has the page
    FOR_SHARED,       // every shared mapping must get the same page; it is mapped read-only
    FOR_SHARED_STORE, // that same page, which the mapping may store to from now on; `count` is 1
};

// Offsets and sizes are whole pages. All three may sleep.
struct backing_kind {
    // Fills `pages`, which are 0, with the physical addresses of up to `count` pages, and gives a
    // reference to each. Returns how many, at least 1; or -EFAULT past the end, or another error.
    // The caller drops whatever it does not use, even after an error.
    int (*fetch)(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 enum fetch_purpose purpose);
    // Makes durable what was stored through shared mappings, and may free the pages that nobody
    // has mapped. Returns 0 or an error.
    int (*sync)(struct backing *backing, uint32_t offset, uint32_t size);
    // Drops a reference, and with the last one frees the backing.
    void (*put)(struct backing *backing);
};

struct backing {
    const struct backing_kind *kind;
    uint32_t references;      // one for each region, and each fault at work; changed atomically
    uint32_t inode;           // 0 if it is no file
    pte_t pages[USER_TABLES]; // those of shared mappings: a page directory, by offset
};

static inline struct backing *backing_share(struct backing *backing)
{
    if (backing)
        __atomic_fetch_add(&backing->references, 1, __ATOMIC_RELAXED);
    return backing;
}

// Returns whether that was the last.
static inline bool backing_drop(struct backing *backing)
{
    return __atomic_sub_fetch(&backing->references, 1, __ATOMIC_ACQ_REL) == 0;
}

// A backing with one reference and no pages, or NULL. The rest of its page is zeros, for its kind.
struct backing *backing_create(const struct backing_kind *kind);
void backing_free(struct backing *backing);

// Zeros that stay shared over fork; or NULL.
struct backing *backing_for_shared_memory(void);

// Where a region's pages come from, if they are not simply its own: a file, or shared memory.
// This is how a page fault calls up to the file system.
#pragma once

#include "mm/pagetable.h"

struct backing;

// Offsets and sizes are whole pages. All three may sleep.
struct backing_kind {
    // Fills `pages`, which are 0, with the physical addresses of up to `count` pages, and gives a
    // reference to each. Returns how many, at least 1; or -EFAULT past the end, or another error.
    // The caller drops any others that are left there. Those for a `shared` mapping are the same
    // for all. A private one never writes to its own while anyone else has a reference.
    int (*fetch)(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 bool shared);
    // Makes durable what was written through shared mappings. Returns 0 or an error.
    int (*sync)(struct backing *backing, uint32_t offset, uint32_t size);
    // Drops a reference, and with the last one frees the backing.
    void (*put)(struct backing *backing);
};

// A kind may, if it likes, lend shared mappings pages that must not be written, until somebody
// wants to write. A loan goes through these states once, and always in this order.
enum loan {
    LOAN_OPEN = 2,
    LOAN_RECALLED = 1, // the next fetch must vm_take_back the pages from everyone
    LOAN_NONE = 0,
};

struct backing {
    const struct backing_kind *kind;
    enum loan loan;           // changed atomically
    uint32_t references;      // one for each region, and each fault at work; likewise
    uint32_t inode;           // 0 if it is no file
    pte_t pages[USER_TABLES]; // a page directory of what shared mappings use, by offset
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

static inline enum loan backing_loan(const struct backing *backing)
{
    return __atomic_load_n(&backing->loan, __ATOMIC_ACQUIRE);
}

// From now on nobody can borrow a page. Returns whether somebody may still have one.
static inline bool backing_recall(struct backing *backing)
{
    enum loan seen = LOAN_OPEN;

    __atomic_compare_exchange_n(&backing->loan, &seen, LOAN_RECALLED, false, __ATOMIC_ACQ_REL,
                                __ATOMIC_ACQUIRE);
    return seen != LOAN_NONE;
}

// A backing with one reference and no pages, or NULL. The rest of its page is zeros, for its kind.
struct backing *backing_create(const struct backing_kind *kind);
void backing_free(struct backing *backing);

// Zeros that stay shared over fork; or NULL.
struct backing *backing_for_shared_memory(void);

// User address spaces. mm/vm.c explains them.
#pragma once

#include "abi/limits.h"
#include "mm/layout.h"
#include "spinlock.h"

struct regioninfo;

// Whole pages that are treated alike.
struct vm_region {
    uaddr_t start, end;
    struct backing *backing;  // NULL for private zeros
    uint32_t first_page : 20; // where in the backing it starts
    uint32_t shared : 1;      // MAP_SHARED
    uint32_t read_only : 1;   // it may never be given PROT_WRITE
    uint32_t packed : 1;      // MAP_PACKED
    uint32_t protection : 3;  // PROT_READ and so on
    uint32_t use : 2;         // an enum region_use
};

// It takes one page.
struct addrspace {
    pte_t *pgdir;
    uaddr_t heap_start;
    bool classic; // its program was written for xv6; see fs/names.c

    struct spinlock lock; // guards the rest, and the page tables
    uaddr_t brk;
    uaddr_t heap_end;     // of the heap's pages; further than the break needs while sbrk is at work
    uint32_t truncations; // of files that it has mapped; see mm/fetch.c
    int count;
    struct vm_region regions[NREGION + 1]; // in order; the spare is for one about to be merged
};

// Those that return int give 0 or a negative error.

// An empty one, or NULL.
struct addrspace *vm_create(void);
// Frees everything but the page directory, and so may be used on the loaded address space.
// With mappings of files, it may sleep.
void vm_clear(struct addrspace *space);
// It takes NULL too.
void vm_destroy(struct addrspace *space);
// A copy-on-write duplicate, or NULL.
struct addrspace *vm_fork(struct addrspace *original);

// Adds a region, and gives it zeroed pages at once. For filling a space that is not yet in use.
int vm_map(struct addrspace *space, struct vm_region region);
// Likewise a read-only region of one page, which is given. It takes over the reference.
int vm_map_page(struct addrspace *space, struct vm_region region, void *page);
// The kernel's own address for a mapped user byte, in a space that is not yet in use.
void *vm_kernel_address(const struct addrspace *space, uaddr_t address);
// Adds a region of `size` bytes, and takes over its reference to the backing. It replaces whatever
// is at region.start or, if that is 0, goes where there is room. Returns its start, or an error.
int vm_add_mapping(struct addrspace *space, struct vm_region region, uint32_t size);
// Whether every address of [start, end) is in some region.
bool vm_covers(struct addrspace *space, uaddr_t start, uaddr_t end);
// Every page of [start, end) must be in a region.
int vm_protect(struct addrspace *space, uaddr_t start, uaddr_t end, int protection);
// A byte of user memory, by a name that is the same in all who share it. Its physical address
// would not do, since copy-on-write changes that.
struct vm_place {
    const void *owner;
    uint32_t offset;
};
int vm_identify(struct addrspace *space, uaddr_t address, struct vm_place *place);
// The addresses below the break, and those in use above it.
uint32_t vm_size(struct addrspace *space);
// Reads an aligned word, if its page is there. The address space need not be loaded.
bool vm_peek(struct addrspace *space, uaddr_t address, uint32_t *word);
// The first region that ends above `address`. Returns whether there is one.
bool vm_describe(struct addrspace *space, uaddr_t address, struct regioninfo *info);

// Makes this CPU use an address space or, for NULL, only the kernel's. Interrupts must be off.
void vm_load(struct addrspace *space);

// For the non-maskable interrupt: clears this CPU's TLB, if another CPU has asked for that.
void tlb_answer(void);

// The current process's.
INSTRUCTION struct addrspace *myspace(void)
{
    return read_this_cpu(offsetof(struct cpu, space));
}

// Resolves a page fault, and never sleeps: 0, -EFAULT, -ENOMEM, or -ENOPAGE if the page must first
// be brought in.
int vm_fault(struct addrspace *space, uaddr_t address, bool writing);
// The rest of that fault: fetches the page from its backing, if there is any need. It may sleep.
int vm_bring_in(struct addrspace *space, uaddr_t address, bool writing);
// These two unmap pages, but leave the regions, so the next touch of a page is a fault.
// For page reclaim: the pages of files, but not the process's own copies. Returns how many.
uint32_t vm_evict_files(struct addrspace *space);
// For a file that has been cut short: the pages past its end, in shared mappings.
void vm_truncate(struct addrspace *space, uint32_t inode, uint32_t size);

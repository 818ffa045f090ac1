// Changing an address space, for the files of mm/. All of these need its lock.
#pragma once

#include "abi/errors.h"
#include "abi/mman.h"
#include "mm/backing.h"
#include "mm/vm.h"

#define for_each_region(name, space)                                                          \
    for (struct vm_region *name = (space)->regions; name < &(space)->regions[(space)->count]; \
         name++)

// ---- region.c: the list of regions

// The first that has any part in [start, end), or NULL.
struct vm_region *region_in(struct addrspace *space, uaddr_t start, uaddr_t end);
// Whether every address of [start, end) is in some region.
bool regions_cover(struct addrspace *space, uaddr_t start, uaddr_t end);
// Takes its own reference to the backing. -ENOMEM if the list is full, or the place is taken.
int region_add(struct addrspace *space, struct vm_region region);
// Takes [start, end) out of a region, in which it lies. The caller must have a reference of its own
// to the backing. -ENOMEM if that would leave two regions, and the list is full.
int region_cut(struct addrspace *space, struct vm_region *region, uaddr_t start, uaddr_t end);
// Gives [start, end), which regions must cover, a protection. -ENOMEM if the list is too full.
int regions_protect(struct addrspace *space, uaddr_t start, uaddr_t end, int protection);

static inline struct vm_region *region_at(struct addrspace *space, uaddr_t address)
{
    return region_in(space, address, address + 1);
}

static inline uint32_t region_offset(const struct vm_region *region, uaddr_t address)
{
    return region->first_page * PAGE_SIZE + (address - region->start);
}

// A copy that stays good when the lock is released: it has a reference of its own to the backing.
static inline struct vm_region region_copy(const struct vm_region *region)
{
    backing_share(region->backing);
    return *region;
}

// The bits for the entry of a page that nobody else has.
static inline pte_t region_rights(const struct vm_region *region)
{
    return USER_MAPPING | (region->protection & PROT_WRITE ? PAGE_WRITABLE : 0);
}

// ---- vm.c: their pages

// Adds the first part of `region`, with zeroed pages, and moves its start past that part. It does
// only so much at a time, because interrupts are off.
int vm_populate(struct addrspace *space, struct vm_region *region);
// Clears some bits in the entries for [start, end). When it returns, no TLB remembers them.
void vm_clear_bits(struct addrspace *space, uaddr_t start, uaddr_t end, pte_t rights);
// For a region_copy: writes back its part [start, end), and drops its reference to the backing.
// It sleeps, so unlike the rest it must be called without the lock.
int region_sync_and_put(const struct vm_region *copy, uaddr_t start, uaddr_t end);
// Takes [start, end) out of one region, and frees its pages. `new`, if not NULL, is added before
// the lock is released to write them back, so that no other thread finds a hole.
int vm_replace(struct addrspace *space, struct vm_region *region, uaddr_t start, uaddr_t end,
               const struct vm_region *new);
// Removes whatever is in [start, end), even if writing it back fails. It may release the lock.
int vm_unmap(struct addrspace *space, uaddr_t start, uaddr_t end);

// ---- fault.c

// What vm_fault does with the lock.
int vm_resolve(struct addrspace *space, uaddr_t address, bool writing);

// ---- fetch.c

// For the first write to a file's page in a private region: puts a writable copy in its place.
int vm_copy_fetched(struct addrspace *space, uaddr_t address, pte_t *entry);

// ---- tlb.c

// After taking pages or rights away from [start, end), makes every CPU forget them.
void tlb_forget(const struct addrspace *space, uaddr_t start, uaddr_t end);

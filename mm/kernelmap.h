// The kernel's half of every address space. It is complete before the first process exists, and
// never changes afterwards, so address spaces can copy it and no CPU's TLB goes stale.
#pragma once

#include "mm/layout.h"

typedef uint32_t pte_t; // an entry of a page directory or a page table

enum { PTES_PER_PAGE = PAGE_SIZE / sizeof(pte_t) };

extern pte_t kernel_pgdir[PTES_PER_PAGE];

// Maps at least 4 MiB from a physical address, uncached. For use at boot only.
void *map_device(uint32_t physical);

void kernel_stacks_init(void);
uintptr_t process_stack_top(int slot);
bool is_stack_guard(uintptr_t address);
// Whether it lies on a kernel stack, and so is safe to read.
bool is_stack_address(uintptr_t address);

// Removes the mapping at address 0 that the CPUs needed to turn paging on.
void unmap_low_memory(void);

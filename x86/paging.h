// Pages, and the kernel's half of the address space, which mm/layout.h draws. Assembly includes it.
//
// That half is complete before the first process exists, and never changes afterwards, so address
// spaces can copy it and no CPU's TLB goes stale.
#pragma once

#define PAGE_SIZE 4096
#define LARGE_PAGE_SHIFT 22
#define LARGE_PAGE_SIZE 0x400000 // also what one page table covers

#define KERNEL_BASE 0x80000000
#define KERNEL_STACKS 0xf0000000
#define DEVICE_WINDOWS 0xf8000000
#define RAM_MAPPED_MAX (KERNEL_STACKS - KERNEL_BASE)
#define KERNEL_STACK_SIZE 8192

#define WAKE_CPU_PAGE 0x8000 // physical; see x86/wakecpu.S

#ifndef __ASSEMBLER__
#include "lib/base.h"
#include "x86/registers.h"

typedef uint32_t pte_t; // an entry of a page directory or a page table

enum { PTES_PER_PAGE = PAGE_SIZE / sizeof(pte_t) };
enum { KERNEL_MAPPING = PAGE_PRESENT | PAGE_WRITABLE | PAGE_TOUCHED };
enum { USER_MAPPING = PAGE_PRESENT | PAGE_USER | PAGE_TOUCHED };

extern pte_t kernel_pgdir[PTES_PER_PAGE];

// Maps at least 4 MiB from a physical address, uncached. For use at boot only.
void *map_device(uint32_t physical);
// Removes the mapping at address 0 that the CPUs needed to turn paging on.
void unmap_low_memory(void);

extern char text_start[], text_end[], kernel_end[]; // from kernel.ld

static inline uint32_t page_floor(uint32_t address)
{
    return address & -PAGE_SIZE;
}

static inline uint32_t page_ceiling(uint32_t address)
{
    return page_floor(address + PAGE_SIZE - 1);
}

static inline void *to_virtual(uint32_t physical)
{
    return (void *)(uintptr_t)(physical + KERNEL_BASE);
}

static inline uint32_t to_physical(const void *address)
{
    return (uintptr_t)address - KERNEL_BASE;
}

static inline void *page_of(pte_t entry)
{
    return to_virtual(page_floor(entry));
}
#endif

// The virtual address space. Assembly includes it.
//
//     0xf8000000  windows onto devices and firmware tables
//     0xf0000000  kernel stacks, each above an unmapped guard
//     0x80000000  all usable RAM, in order; the kernel's own image is 1 MiB in
//     ----------  above: the same in every address space, and closed to user programs
//     0x7f800000  the user stack, which grows down to here on demand
//     0x7f700000  a guard, never mapped
//     0           the program, then its heap up to the break
#pragma once

#define PAGE_SIZE 4096
#define LARGE_PAGE_SHIFT 22
#define LARGE_PAGE_SIZE 0x400000 // also what one page table covers

#define KERNEL_BASE 0x80000000
#define KERNEL_STACKS 0xf0000000
#define DEVICE_WINDOWS 0xf8000000
#define RAM_MAPPED_MAX (KERNEL_STACKS - KERNEL_BASE)
#define KERNEL_STACK_SIZE 8192

#define USER_TOP KERNEL_BASE
#define USER_STACK_LIMIT 0x7f800000
#define USER_HEAP_LIMIT 0x7f700000

#define WAKE_CPU_PAGE 0x8000 // physical; see x86/wakecpu.S

#ifndef __ASSEMBLER__
#include "lib/base.h"

typedef uint32_t uaddr_t; // an address that a user program chose: never dereference it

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
#endif

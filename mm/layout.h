// The virtual address space. The kernel's half is defined in x86/paging.h.
//
//     0xf8000000  windows onto devices and firmware tables
//     0xf0000000  kernel stacks, each above an unmapped guard
//     0x80000000  all usable RAM, in order; the kernel's own image is 1 MiB in
//     ----------  above: the same in every address space, and closed to user programs
//     0x7f800000  the user stack, which grows down to here on demand
//     0x7f700000  a guard, never mapped
//     0           the program, then its heap up to the break
#pragma once

#include "x86/paging.h"

#define USER_TOP KERNEL_BASE
#define USER_STACK_LIMIT 0x7f800000
#define USER_HEAP_LIMIT 0x7f700000

typedef uint32_t uaddr_t; // an address that a user program chose: never dereference it

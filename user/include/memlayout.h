// The classic names for where the kernel is. mm/layout.h draws the address space.
#pragma once

#define KERNBASE 0x80000000
#define EXTMEM 0x100000
#define KERNLINK (KERNBASE + EXTMEM)

// From the kernel's address for some RAM to its physical address, and back.
#define V2P(address) ((unsigned)(address)-KERNBASE)
#define P2V(physical) ((void *)((unsigned)(physical) + KERNBASE))

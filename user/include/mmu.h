// The classic names for pages, page table entries and the parts of an address. Kernel code may
// include this too; docs/porting.md says how to use it there.
#pragma once

#define PGSIZE 4096
#define PGROUNDDOWN(address) ((address) & -PGSIZE)
#define PGROUNDUP(address) PGROUNDDOWN((address) + PGSIZE - 1)

// An address is an index in the page directory, an index in a page table, and an offset.
#define NPDENTRIES 1024
#define NPTENTRIES 1024
#define PTXSHIFT 12
#define PDXSHIFT 22
#define PDX(address) ((unsigned)(address) / PGSIZE / NPTENTRIES)
#define PTX(address) ((unsigned)(address) / PGSIZE % NPTENTRIES)
#define PGADDR(table, page, offset) (((unsigned)(table)*NPTENTRIES + (page)) * PGSIZE + (offset))

// An entry is a page's physical address, with flags in place of the offset.
#define PTE_ADDR(entry) PGROUNDDOWN((unsigned)(entry))
#define PTE_FLAGS(entry) ((unsigned)(entry) % PGSIZE)
#define PTE_P 0x001   // present
#define PTE_W 0x002   // writable
#define PTE_U 0x004   // open to user mode
#define PTE_PWT 0x008 // write-through
#define PTE_PCD 0x010 // not cached
#define PTE_A 0x020   // accessed
#define PTE_D 0x040   // dirty
#define PTE_PS 0x080  // in a directory: a page of 4 MiB

#ifndef __ASSEMBLER__
typedef unsigned pde_t, pte_t;
#endif

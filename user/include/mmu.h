// The classic names for pages, and for the parts of an address.
#pragma once

#define PGSIZE 4096
#define PGROUNDDOWN(address) ((address) & -PGSIZE)
#define PGROUNDUP(address) PGROUNDDOWN((address) + PGSIZE - 1)

#define NPDENTRIES 1024
#define NPTENTRIES 1024
#define PDX(address) ((unsigned)(address) / PGSIZE / NPTENTRIES)
#define PTX(address) ((unsigned)(address) / PGSIZE % NPTENTRIES)

#define PTE_P 1
#define PTE_W 2
#define PTE_U 4

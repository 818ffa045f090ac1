// The classic names for where the kernel is. mm/layout.h draws the address space.
#pragma once

#define KERNBASE 0x80000000
#define EXTMEM 0x100000
#define KERNLINK (KERNBASE + EXTMEM)

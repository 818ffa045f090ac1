// The paging lab's interface, for both the kernel and programs. README.md has the rules.
#pragma once

#include <stdint.h>

// Bits of a page table entry. The processor sets the last two by itself, and never clears them.
enum {
    PTE_PRESENT = 0x01,
    PTE_WRITABLE = 0x02,
    PTE_USER = 0x04,
    PTE_ACCESSED = 0x20,
    PTE_DIRTY = 0x40,
};

struct page_info {
    uint32_t address;  // virtual, of the page's first byte
    uint32_t physical; // likewise
    uint32_t flags;    // the low 12 bits of its entry
};

enum { PAGE_USE_MAX = 256 };

int page_next(int pid, uint32_t from, struct page_info *info); // call 44
int page_use(const void *start, int count, uint8_t use[]);     // call 45

enum { PID_PAGE = 0x7f700000 };

static inline int quick_getpid(void)
{
    return *(const volatile int *)PID_PAGE; // volatile, since a fork changes it
}

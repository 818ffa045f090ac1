// Swapping: a page of a private, anonymous mapping may be put in a file while memory is short.
#pragma once

#include "mm/vm.h"

// Such a page's entry is not present, has this bit, and holds a slot's number, not an address.
#define PAGE_SWAPPED 0x400

// Add or drop a reference to an entry's slot. They never sleep.
void swap_share(pte_t entry);
void swap_drop(pte_t entry);

// If memory is short, puts some pages out. It may sleep.
void swap_make_room(void);
// Brings a page back, if it is out. Returns 0 or an error. It may sleep.
int swap_in(struct addrspace *space, uaddr_t address);

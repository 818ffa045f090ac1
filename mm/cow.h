// How fork gives a child its parent's pages. The caller holds the lock of the address space that is
// in use, so neither function may sleep.
#pragma once

#include "mm/vm.h"

// Gives `child` what `parent` has in the pages of [start, end), which are in a private region.
// Returns 0 or -ENOMEM; the caller then frees whatever the child has been given.
int cow_fork(struct addrspace *child, struct addrspace *parent, uaddr_t start, uaddr_t end);

// The page fault handler for a write that a private region allows, but its entry does not. The
// entry has a page, though it may not be marked present. Afterwards the entry must be present and
// writable, with the same contents in a page that nobody else has. Returns 0 or -ENOMEM.
int cow_fault(struct addrspace *space, uaddr_t page_address, pte_t *entry);

// How fork gives a child its parent's pages. The caller holds the address space's lock, and sees
// to the TLB. Neither function sleeps.
#pragma once

#include "x86/paging.h"

// Fills `count` empty entries with what those at `from` map, some of which may be 0. Returns 0
// or -ENOMEM.
int cow_share(pte_t to[], pte_t from[], uint32_t count);
// For a write that the region allows, but the entry does not. Gives the entry a page that nobody
// else has, with the same contents, present and writable. Returns 0 or -ENOMEM.
int cow_unshare(pte_t *entry);

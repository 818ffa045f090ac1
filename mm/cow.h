// How fork gives a child its parent's pages. Neither function sleeps; the caller sees to the TLB.
#pragma once

#include "x86/paging.h"

// Fills `count` empty entries with what those at `from` map, some of which may be 0. Returns 0
// or -ENOMEM.
int cow_share(pte_t to[], pte_t from[], uint32_t count);
// For a write to a page that is mapped read-only. Returns 0 once it is writable, -EFAULT if it is
// not meant to be, or -ENOMEM.
int cow_unshare(pte_t *entry);

// Free pages, in a pool for each CPU. None of this sleeps.
#pragma once

// Adds a free page to this CPU's pool.
void pool_put(void *page);
// These return a page or NULL: from this CPU's pool, and from any.
void *pool_take(void);
void *pool_steal(void);

// Page reclaim. Pages of mapped files may fill all the free memory, since each can be read again.
// When an allocation fails, they are all evicted, and whatever failed is tried again. That is how
// a mapped file can be larger than RAM.
//
// A real system would evict only the pages that have not been used lately. The swap lab does that.
#include "fs/reclaim.h"

#include "fs/pagecache.h"
#include "mm/page.h"
#include "process/thread.h"

// One instruction, or one piece of a read(), needs several pages at once. If evicting a mere few
// counted as making room, they could evict one another for ever.
enum { WORTHWHILE_PAGES = 32 };

static struct sleeplock lock = SLEEPLOCK(lock, "reclaim");
static uint32_t reclaims; // how many have been worthwhile; guarded by the lock

// Returns whether it was worthwhile.
static bool evict_all(void)
{
    const uint32_t free_before = pages_available();
    uint32_t unmapped = 0;

    acquire(&ptable.lock);
    for_each_process (p)
        unmapped += vm_evict_files(p->space);
    release(&ptable.lock);

    // That has freed the pages of private mappings. Shared pages must be written back first.
    struct backing *backing;
    for (uint32_t inode = 0; (backing = pagecache_next(inode));) {
        inode = backing->inode;
        backing->kind->sync(backing, 0, FILE_MAX_BYTES);
        backing->kind->put(backing);
    }
    return unmapped >= WORTHWHILE_PAGES || pages_available() >= free_before + WORTHWHILE_PAGES;
}

bool reclaim_memory(void)
{
    struct proc *self = myproc();

    acquiresleep(&lock);
    // Memory runs out for many processes at once. The first makes room, and the rest just retry.
    // If that was long ago, it costs only one try in vain.
    if (self->reclaims_seen == reclaims && evict_all())
        reclaims++;
    const bool made_room = self->reclaims_seen != reclaims;
    self->reclaims_seen = reclaims;
    releasesleep(&lock);
    return made_room && !self->killed;
}

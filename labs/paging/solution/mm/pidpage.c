// A read-only page that holds the pid, so that a program can learn that without a trap.
#include "mm/pidpage.h"

#include "labs/paging/pages.h"
#include "mm/page.h"
#include "mm/region.h"

int pid_page_map(struct addrspace *space, int pid)
{
    const struct vm_region region = {
        .start = PID_PAGE, .end = PID_PAGE + PAGE_SIZE, .protection = PROT_READ, .read_only = true};
    int *page = page_alloc_zeroed(PAGE_NORMAL);

    if (!page)
        return -ENOMEM;
    *page = pid;
    acquire(&space->lock);
    vm_unmap(space, region.start, region.end);
    release(&space->lock);
    return vm_map_page(space, region, page);
}

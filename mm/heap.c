// sbrk. It takes its pages at once, so that a lack of memory is an error and not a fatal fault.
#include "lib/string.h"
#include "mm/page.h"
#include "mm/region.h"
#include "syscall.h"

static int set_end(struct addrspace *space, uaddr_t brk)
{
    const int err = vm_unmap(space, page_ceiling(brk), space->heap_end);

    if (!err) {
        space->brk = brk;
        space->heap_end = page_ceiling(brk);
    }
    return err;
}

// The rest of the break's page was mapped all along, and may have been written to.
static int zero_above_break(struct addrspace *space, uint32_t bytes)
{
    bytes = MIN(bytes, page_ceiling(space->brk) - space->brk);
    if (bytes > 0 && vm_resolve(space, space->brk, true))
        return -ENOMEM;
    if (bytes > 0)
        memset(vm_kernel_address(space, space->brk), 0, bytes);
    return 0;
}

// Maps pages until that many bytes above the break have them. The lock is released between parts,
// and the break may then move.
static int make_room(struct addrspace *space, uint32_t bytes)
{
    struct vm_region more = {.protection = PROT_READ | PROT_WRITE, .use = REGION_HEAP};

    if (bytes / PAGE_SIZE > pages_available())
        return -ENOMEM;
    while (bytes > space->heap_end - space->brk) {
        if (bytes > USER_HEAP_LIMIT - space->brk)
            return -ENOMEM;
        more.start = space->heap_end;
        more.end = page_ceiling(space->brk + bytes);
        const int err = vm_populate(space, &more);
        space->heap_end = more.start;
        if (err)
            return err;
        if (more.start < more.end) {
            release(&space->lock);
            acquire(&space->lock);
        }
    }
    return 0;
}

// These two return the old break.
static int grow(struct addrspace *space, uint32_t bytes)
{
    if (make_room(space, bytes) || zero_above_break(space, bytes)) {
        set_end(space, space->brk);
        return -ENOMEM;
    }
    space->brk += bytes;
    return space->brk - bytes;
}

static int shrink(struct addrspace *space, uint32_t bytes)
{
    const uaddr_t old = space->brk;
    const int err = bytes > old - space->heap_start ? -EINVAL : set_end(space, old - bytes);

    return err ? err : (int)old;
}

int sys_sbrk(const int32_t *arg)
{
    const int change = arg[0];
    struct addrspace *space = myspace();

    acquire(&space->lock);
    const int result = change >= 0 ? grow(space, change) : shrink(space, -(uint32_t)change);
    release(&space->lock);
    return result;
}

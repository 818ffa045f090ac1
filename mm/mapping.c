// What a program does to its regions: mmap, munmap, mprotect and msync.
#include "mm/region.h"
#include "syscall.h"

// Left unmapped on both sides of a mapping that we place. It is the guard of a thread's stack, and
// so wide that a large frame does not step over it.
enum { GAP = 256 * PAGE_SIZE };

// Packed regions need none between them, and so merge into one.
static uint32_t gap_beside(const struct vm_region *neighbour, bool packed)
{
    return packed && neighbour && neighbour->packed ? 0 : GAP;
}

// The highest place for `size` bytes between the heap and the stack, or 0.
static uaddr_t find_room(const struct addrspace *space, uint32_t size, bool packed)
{
    const struct vm_region *above = NULL;
    uaddr_t top = USER_HEAP_LIMIT;

    for (int i = space->count - 1; i >= -1 && top > space->heap_end; i--) {
        const struct vm_region *below = i >= 0 ? &space->regions[i] : NULL;
        const uaddr_t bottom = MAX(below ? below->end : 0, space->heap_end);
        const uint32_t needed = gap_beside(above, packed) + size;

        if (bottom < top && top - bottom >= needed + gap_beside(below, packed))
            return top - needed;
        top = below ? MIN(top, below->start) : 0;
        above = below;
    }
    return 0;
}

int vm_add_mapping(struct addrspace *space, struct vm_region region, uint32_t size)
{
    int err = 0;

    acquire(&space->lock);
    if (!region.start)
        region.start = find_room(space, size, region.packed);
    region.end = region.start + size;
    // Making room may cut a region in two, and must not be for nothing.
    if (!region.start || space->count + !!region_in(space, region.start, region.end) >= NREGION)
        err = -ENOMEM;
    for (struct vm_region part = region; !err && part.start < region.end; part.start = part.end) {
        struct vm_region *old = region_in(space, part.start, region.end);

        part.end = old ? MIN(old->end, region.end) : region.end;
        part.first_page = region_offset(&region, part.start) / PAGE_SIZE;
        err = old ? vm_replace(space, old, MAX(old->start, part.start), part.end, &part)
                  : region_add(space, part);
    }
    release(&space->lock);

    if (region.backing)
        region.backing->kind->put(region.backing);
    return err ? err : (int)region.start;
}

bool vm_covers(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    acquire(&space->lock);
    const bool covered = regions_cover(space, start, end);
    release(&space->lock);
    return covered;
}

// Rights are only ever taken from the entries. Were one made writable here, a child could write
// to a page that it still shares with its parent.
int vm_protect(struct addrspace *space, uaddr_t start, uaddr_t end, int protection)
{
    acquire(&space->lock);
    const int err =
        regions_cover(space, start, end) ? regions_protect(space, start, end, protection) : -ENOMEM;
    if (!err && !(protection & PROT_WRITE))
        vm_clear_bits(space, start, end, PAGE_WRITABLE | (protection ? 0 : PAGE_PRESENT));
    release(&space->lock);
    return err;
}

// Where a range of whole pages ends, or 0 if it is no such range.
static uaddr_t end_of(uaddr_t start, uint32_t size)
{
    const bool valid =
        start % PAGE_SIZE == 0 && size > 0 && start < USER_TOP && size <= USER_TOP - start;

    return valid ? page_ceiling(start + size) : 0;
}

int sys_baton_munmap(const int32_t *arg)
{
    const uaddr_t start = arg[0], end = end_of(start, arg[1]);
    struct addrspace *space = myspace();

    if (!end)
        return -EINVAL;
    acquire(&space->lock);
    const int err = vm_unmap(space, start, end);
    release(&space->lock);
    return err;
}

int sys_baton_mprotect(const int32_t *arg)
{
    const uaddr_t start = arg[0], end = end_of(start, arg[1]);
    const int protection = arg[2];

    if (arg[1] == 0 && start % PAGE_SIZE == 0)
        return 0;
    if (!end || protection & ~(PROT_READ | PROT_WRITE | PROT_EXEC))
        return -EINVAL;
    return vm_protect(myspace(), start, end, protection);
}

int sys_baton_msync(const int32_t *arg)
{
    const uaddr_t start = arg[0], end = end_of(start, arg[1]);
    const int flags = arg[2];
    struct addrspace *space = myspace();

    if (arg[1] == 0 && start % PAGE_SIZE == 0)
        return 0;
    if (!end || flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC))
        return -EINVAL;
    acquire(&space->lock);
    int result = regions_cover(space, start, end) ? 0 : -ENOMEM;
    const struct vm_region *region;
    for (uaddr_t at = start; (region = region_in(space, at, end));) {
        const struct vm_region copy = region_copy(region);
        release(&space->lock);
        const int err = region_sync_and_put(&copy, MAX(at, copy.start), MIN(end, copy.end));
        acquire(&space->lock);
        result = err ? err : result;
        at = copy.end;
    }
    release(&space->lock);
    return result;
}

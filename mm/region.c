// The regions of an address space, in a sorted array. Neighbours that are alike are always merged,
// so a heap or a stack is one region however many times it has grown.
#include "mm/region.h"

#include "lib/string.h"

struct vm_region *region_in(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    for_each_region (region, space)
        if (region->end > start)
            return region->start < end && start < end ? region : NULL;
    return NULL;
}

bool regions_cover(struct addrspace *space, uaddr_t start, uaddr_t end)
{
    for_each_region (region, space)
        if (region->start <= start && start < region->end)
            start = region->end;
    return start >= end;
}

static size_t bytes_from(const struct addrspace *space, const struct vm_region *place)
{
    return (&space->regions[space->count] - place) * sizeof *place;
}

static void insert(struct addrspace *space, struct vm_region *place, struct vm_region region)
{
    memmove(place + 1, place, bytes_from(space, place));
    space->count++;
    *place = region;
    backing_share(region.backing);
}

// Its reference is never the backing's last: a neighbour has another, or else the caller has.
static void erase(struct addrspace *space, struct vm_region *region)
{
    if (region->backing)
        backing_drop(region->backing);
    memmove(region, region + 1, bytes_from(space, region + 1));
    space->count--;
}

static bool continues(const struct vm_region *low, const struct vm_region *high)
{
    return low->end == high->start && low->protection == high->protection &&
           low->use == high->use && low->backing == high->backing && low->shared == high->shared &&
           low->read_only == high->read_only && low->packed == high->packed &&
           (!low->backing || region_offset(low, low->end) == region_offset(high, high->start));
}

static void merge_neighbours(struct addrspace *space)
{
    for (struct vm_region *high = &space->regions[space->count - 1]; high > space->regions;
         high--) {
        if (continues(high - 1, high)) {
            high[-1].end = high->end;
            erase(space, high);
        }
    }
}

static void move_start(struct vm_region *region, uaddr_t start)
{
    region->first_page = region_offset(region, start) / PAGE_SIZE;
    region->start = start;
}

// Makes two of it. The list must have room.
static void split(struct addrspace *space, struct vm_region *region, uaddr_t at)
{
    insert(space, region + 1, *region);
    region->end = at;
    move_start(region + 1, at);
}

int region_add(struct addrspace *space, struct vm_region region)
{
    struct vm_region *next = region_in(space, region.start, USER_TOP);

    if (next && next->start < region.end)
        return -ENOMEM;
    insert(space, next ? next : &space->regions[space->count], region);
    merge_neighbours(space);
    if (space->count <= NREGION)
        return 0;
    erase(space, region_at(space, region.start));
    return -ENOMEM;
}

int region_cut(struct addrspace *space, struct vm_region *region, uaddr_t start, uaddr_t end)
{
    if (region->start < start && end < region->end) {
        if (space->count == NREGION)
            return -ENOMEM;
        split(space, region, end);
    }
    if (region->start < start)
        region->end = start;
    else if (end < region->end)
        move_start(region, end);
    else
        erase(space, region);
    return 0;
}

int regions_protect(struct addrspace *space, uaddr_t start, uaddr_t end, int protection)
{
    struct vm_region *first = region_at(space, start), *last = region_at(space, end - 1);

    for (const struct vm_region *region = first; region <= last; region++)
        if (region->read_only && protection & PROT_WRITE)
            return -EACCES;
    if (space->count + (first->start < start) + (end < last->end) > NREGION)
        return -ENOMEM;
    if (end < last->end)
        split(space, last, end);
    if (first->start < start)
        split(space, first, start);
    for_each_region (region, space)
        if (region->start >= start && region->end <= end)
            region->protection = protection;
    merge_neighbours(space);
    return 0;
}

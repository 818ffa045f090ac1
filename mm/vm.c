// User address spaces: their page tables, their faults, and the heap.
#include "mm/vm.h"

#include "abi/errors.h"
#include "debug/counters.h"
#include "lib/string.h"
#include "mm/cow.h"
#include "mm/page.h"
#include "mm/pagetable.h"
#include "mm/user.h"
#include "syscall.h"

// Within one page table.
static int map_pages(struct addrspace *space, uaddr_t start, uint32_t count, bool writable,
                     enum page_need need)
{
    pte_t *entries = make_entry(space->pgdir, start, need);
    const uint32_t filled = entries ? pages_fill(entries, count, need) : 0;

    for (uint32_t i = 0; i < filled; i++) {
        if (!(entries[i] & PAGE_PRESENT))
            memset(page_of(entries[i]), 0, PAGE_SIZE);
        entries[i] |= USER_MAPPING | (writable ? PAGE_WRITABLE : 0);
    }
    return filled < count ? -ENOMEM : 0;
}

int vm_map(struct addrspace *space, uaddr_t start, uaddr_t end, bool writable)
{
    int err = 0;

    for (start = page_floor(start); start < end && !err; start = table_end(start, end))
        err = map_pages(space, start, DIVIDE_UP(table_end(start, end) - start, PAGE_SIZE), writable,
                        PAGE_NORMAL);
    return err;
}

// Frees the pages from `start` to `end`. With `tables`, or where the range covers a table's
// start, that table goes too: callers unmap everything from `start` up to the next table.
static void unmap(struct addrspace *space, uaddr_t start, uaddr_t end, bool tables)
{
    while (start < end) {
        const uaddr_t stop = table_end(start, end);
        const uint32_t count = DIVIDE_UP(stop - start, PAGE_SIZE);
        pte_t *entries = find_entry(space->pgdir, start);

        if (entries) {
            pages_drop(entries, count);
            memset(entries, 0, count * sizeof *entries);
        }
        if (entries && (tables || start % LARGE_PAGE_SIZE == 0)) {
            pte_t *slot = &space->pgdir[start / LARGE_PAGE_SIZE];
            void *table = page_of(*slot);
            *slot = 0;
            page_free(table);
        }
        start = stop;
    }
}

int vm_create(struct addrspace *space)
{
    *space = (struct addrspace){.pgdir = page_alloc(PAGE_NORMAL), .stack_low = USER_TOP};
    if (!space->pgdir)
        return -ENOMEM;
    memset(space->pgdir, 0, USER_TABLES * sizeof(pte_t));
    memcpy(&space->pgdir[USER_TABLES], &kernel_pgdir[USER_TABLES],
           (PTES_PER_PAGE - USER_TABLES) * sizeof(pte_t));
    return 0;
}

void vm_clear(struct addrspace *space)
{
    unmap(space, 0, space->brk, true);
    unmap(space, space->stack_low, USER_TOP, true);
    // Not the whole struct at once: if we are preempted halfway, the scheduler loads `pgdir`.
    space->heap_start = space->brk = 0;
    space->stack_low = USER_TOP;
}

void vm_destroy(struct addrspace *space)
{
    if (space->pgdir) {
        vm_clear(space);
        page_free(space->pgdir);
        space->pgdir = NULL;
    }
}

void vm_load(struct addrspace *space)
{
    const pte_t *pgdir = space ? space->pgdir : kernel_pgdir;

    mycpu()->space = space;
    if (mycpu()->pgdir != pgdir) {
        mycpu()->pgdir = pgdir;
        write_cr3(to_physical(pgdir));
        COUNT(cr3_loads);
    }
}

// For after taking pages or rights away from the loaded address space.
static void flush_tlb(void)
{
    write_cr3(read_cr3());
    COUNT(cr3_loads);
}

static int share(struct addrspace *copy, struct addrspace *original, uaddr_t start, uaddr_t end)
{
    for (; start < end; start = table_end(start, end)) {
        pte_t *from = find_entry(original->pgdir, start);
        if (!from)
            continue;
        pte_t *to = make_entry(copy->pgdir, start, PAGE_NORMAL);
        if (!to)
            return -ENOMEM;
        const int err = cow_share(to, from, DIVIDE_UP(table_end(start, end) - start, PAGE_SIZE));
        if (err)
            return err;
    }
    return 0;
}

int vm_fork(struct addrspace *copy, struct addrspace *original)
{
    int err = vm_create(copy);

    if (err)
        return err;
    copy->heap_start = original->heap_start;
    copy->brk = original->brk;
    copy->stack_low = original->stack_low;
    err = share(copy, original, 0, original->brk);
    if (!err)
        err = share(copy, original, original->stack_low, USER_TOP);
    flush_tlb();
    return err;
}

void *vm_kernel_address(const struct addrspace *space, uaddr_t address)
{
    return (char *)page_of(*find_entry(space->pgdir, address)) + address % PAGE_SIZE;
}

int vm_fault(struct addrspace *space, uaddr_t address, bool writing)
{
    if (address >= USER_TOP)
        return -EFAULT;

    pte_t *entry = find_entry(space->pgdir, address);
    if (entry && *entry && writing) {
        const int err = cow_unshare(entry);
        forget_translation(address);
        return err;
    }
    if (address >= USER_STACK_LIMIT && !(entry && *entry)) {
        space->stack_low = MIN(space->stack_low, page_floor(address));
        return map_pages(space, address, 1, true, PAGE_URGENT);
    }
    return -EFAULT;
}

static int grow_heap(struct addrspace *space, uint32_t bytes)
{
    const uaddr_t old = space->brk, new_pages = page_ceiling(old);

    if (bytes > USER_HEAP_LIMIT - old || bytes / PAGE_SIZE > pages_available())
        return -ENOMEM;
    // The rest of the last page is mapped already, and may have been written to.
    int err = zero_user(old, MIN(bytes, new_pages - old));
    if (!err && (err = vm_map(space, new_pages, old + bytes, true))) {
        unmap(space, new_pages, old + bytes, false);
        flush_tlb();
    }
    if (!err)
        space->brk += bytes;
    return err;
}

static int shrink_heap(struct addrspace *space, uint32_t bytes)
{
    if (bytes > space->brk - space->heap_start)
        return -EINVAL;
    unmap(space, page_ceiling(space->brk - bytes), space->brk, false);
    space->brk -= bytes;
    flush_tlb();
    return 0;
}

int sys_sbrk(const int32_t *arg)
{
    const int change = arg[0];
    struct addrspace *space = myspace();
    const uaddr_t old = space->brk;
    const int err = change >= 0 ? grow_heap(space, change) : shrink_heap(space, -(uint32_t)change);

    return err ? err : (int)old;
}

// Swapping, with clock replacement. The file is a row of slots, each of one page.
//
// Lock order: swap.lock, ptable.lock, an address space's, the page allocator's.
#include "mm/swap.h"

#include "debug/trace.h"
#include "fs/diskfile.h"
#include "fs/inode.h"
#include "fs/volume.h"
#include "mm/pagetable.h"
#include "mm/region.h"
#include "syscall.h"

enum { LOW_PAGES = 128, ENOUGH_PAGES = 160 }; // both above the allocator's reserve
enum { SLOTS_MAX = FILE_MAX_BYTES / PAGE_SIZE };
enum { PAGE_ACCESSED = 0x20 };

static struct {
    // Guards the rest. It is held from choosing a page until that is written, so whoever wants the
    // page back waits for the write, and no slot is reused while somebody reads it.
    struct sleeplock lock;
    struct file *file;
    bool unwritten[SLOTS_MAX]; // the disk failed
    int proc;                  // the clock's hand
    uaddr_t address;
} swap = {.lock = SLEEPLOCK(swap.lock, "swap")};

// fork and munmap cannot sleep, so the counts are atomic. Only the holder of swap.lock takes a free
// slot, so a slot that it finds free stays so.
static struct {
    int count, next; // guarded by swap.lock
    _Atomic int used;
    _Atomic uint16_t references[SLOTS_MAX]; // fork shares slots, as it does pages
} slots;

static int slot_of(pte_t entry)
{
    return entry / PAGE_SIZE;
}

// Returns an entry for a free slot, or 0.
static pte_t take_slot(void)
{
    if (slots.used == slots.count)
        return 0;
    while (slots.references[slots.next])
        slots.next = (slots.next + 1) % slots.count;
    slots.references[slots.next] = 1;
    slots.used++;
    return slots.next * PAGE_SIZE | PAGE_SWAPPED;
}

void swap_share(pte_t entry)
{
    slots.references[slot_of(entry)]++;
}

void swap_drop(pte_t entry)
{
    if (--slots.references[slot_of(entry)] == 0)
        slots.used--;
}

static int move(pte_t swapped, void *page, bool out)
{
    const uint32_t offset = slot_of(swapped) * PAGE_SIZE;
    struct inode inode;
    int result = inode_load(swap.file->inode, &inode);

    if (!result)
        result = out ? inode_write(&inode, offset, page, PAGE_SIZE, copy_plain)
                     : inode_read(&inode, offset, page, PAGE_SIZE, copy_plain);
    return result == PAGE_SIZE ? 0 : result < 0 ? result : -EIO;
}

// Moves the hand through one address space, to a page that has not been used since it last came by.
static pte_t *sweep(struct addrspace *space)
{
    for (const struct vm_region *region; (region = region_in(space, swap.address, USER_TOP));) {
        const bool may_go = region->use == REGION_MAPPED && !region->backing;
        const uaddr_t at = MAX(swap.address, region->start);
        pte_t *entry = may_go ? find_entry(space->pgdir, at) : NULL;

        swap.address = entry ? at + PAGE_SIZE : table_end(at, region->end);
        if (!entry || !*entry || *entry & PAGE_SWAPPED)
            continue;
        if (!(__atomic_fetch_and(entry, ~PAGE_ACCESSED, __ATOMIC_RELAXED) & PAGE_ACCESSED))
            return entry;
    }
    return NULL;
}

static void *take_page_from(struct addrspace *space, pte_t swapped)
{
    acquire(&space->lock);
    const uaddr_t from = swap.address;
    pte_t *entry = sweep(space);
    void *page = entry ? page_of(*entry) : NULL;
    if (entry)
        *entry = swapped;
    // For the page that goes, and for those passed over, or no CPU would set their bits again.
    tlb_forget(space, from, swap.address);
    release(&space->lock);
    return page;
}

// Puts `swapped` in place of some page, and returns that; or NULL. One round may only clear bits.
static void *take_page(pte_t swapped)
{
    void *page = NULL;

    acquire(&ptable.lock); // which keeps address spaces from being freed
    for (int steps = 0; steps <= 2 * NPROC; steps++) {
        const struct proc *p = &ptable.proc[swap.proc];

        if (p->state != UNUSED && p->state != EMBRYO && p->main == p &&
            (page = take_page_from(p->space, swapped)))
            break;
        swap.proc = (swap.proc + 1) % NPROC;
        swap.address = 0;
    }
    release(&ptable.lock);
    return page;
}

static bool put_one_out(void)
{
    const pte_t swapped = take_slot();
    void *page = swapped ? take_page(swapped) : NULL;

    if (page) {
        TRACE(TRACE_EVICT, swap.address - PAGE_SIZE, 1, "mapping");
        swap.unwritten[slot_of(swapped)] = TRANSACTION(CHANGING, move(swapped, page, true)) != 0;
        page_free(page);
    } else if (swapped) {
        swap_drop(swapped);
    }
    return page;
}

void swap_make_room(void)
{
    if (pages_available() >= LOW_PAGES)
        return;
    acquiresleep(&swap.lock);
    while (pages_available() < ENOUGH_PAGES && put_one_out())
        continue;
    releasesleep(&swap.lock);
}

// The entry for an address, if its page is out; or else 0.
static pte_t swapped_entry(struct addrspace *space, uaddr_t address)
{
    acquire(&space->lock);
    const pte_t *entry = find_entry(space->pgdir, address);
    const pte_t swapped = entry && *entry & PAGE_SWAPPED ? *entry : 0;
    release(&space->lock);
    return swapped;
}

// Another thread may have unmapped the page while we read it.
static void install(struct addrspace *space, uaddr_t address, pte_t swapped, void *page)
{
    acquire(&space->lock);
    const struct vm_region *region = region_at(space, address);
    pte_t *entry = find_entry(space->pgdir, address);
    if (entry && *entry == swapped) {
        *entry = to_physical(page_share(page)) | region_rights(region);
        if (!region->protection)
            *entry &= ~PAGE_PRESENT;
        swap_drop(swapped);
    }
    release(&space->lock);
}

static int read_back(struct addrspace *space, uaddr_t address, pte_t swapped)
{
    void *page = page_alloc(PAGE_URGENT);

    if (!page)
        return -ENOMEM;
    const int err =
        swap.unwritten[slot_of(swapped)] ? -EIO : TRANSACTION(READING, move(swapped, page, false));
    if (!err)
        install(space, address, swapped, page);
    page_free(page);
    return err;
}

int swap_in(struct addrspace *space, uaddr_t address)
{
    if (!swapped_entry(space, address))
        return 0;
    acquiresleep(&swap.lock);
    const pte_t swapped = swapped_entry(space, address); // another thread may have been first
    const int err = swapped ? read_back(space, address, swapped) : 0;
    releasesleep(&swap.lock);
    return err;
}

// Fails if any is in use.
static int set_slots(int count)
{
    if (slots.used)
        return -EBUSY;
    slots.count = count;
    slots.next = 0;
    return 0;
}

int sys_swapon(const int32_t *arg)
{
    struct file *file = file_get(arg[0]);
    struct inode inode;

    if (!file || !file->readable || !file->writable)
        return -EBADF;
    int err = file->kind == &diskfile_kind ? TRANSACTION(READING, inode_load(file->inode, &inode))
                                           : -EINVAL;
    if (err || inode.disk.size < PAGE_SIZE)
        return err ? err : -EINVAL;
    acquiresleep(&swap.lock);
    err = swap.file ? -EBUSY : set_slots(inode.disk.size / PAGE_SIZE);
    if (!err)
        swap.file = file_share(file);
    releasesleep(&swap.lock);
    return err;
}

int sys_swapoff(const int32_t *arg)
{
    acquiresleep(&swap.lock);
    const int err = swap.file ? set_slots(0) : -EINVAL;
    if (!err) {
        file_put(swap.file);
        swap.file = NULL;
    }
    releasesleep(&swap.lock);
    return err;
}

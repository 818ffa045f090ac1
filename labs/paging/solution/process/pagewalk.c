// Showing a program its page table, and what the processor has noted there.
#include "labs/paging/pages.h"
#include "mm/pagetable.h"
#include "mm/region.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

enum { USE_BITS = PTE_ACCESSED | PTE_DIRTY };

static bool find_present(const pte_t *pgdir, uaddr_t from, struct page_info *info)
{
    for (uint32_t page = from / PAGE_SIZE; page < USER_TOP / PAGE_SIZE; page++) {
        const pte_t table = pgdir[page / PTES_PER_PAGE];
        if (!(table & PTE_PRESENT)) {
            page |= PTES_PER_PAGE - 1; // the last page that this table would have covered
            continue;
        }
        const pte_t entry = ((const pte_t *)page_of(table))[page % PTES_PER_PAGE];
        if (entry & PTE_PRESENT) {
            *info = (struct page_info){page * PAGE_SIZE, page_floor(entry), entry % PAGE_SIZE};
            return true;
        }
    }
    return false;
}

int sys_page_next(const int32_t *arg)
{
    const int pid = arg[0];
    const uaddr_t from = arg[1], to = arg[2];
    struct page_info info;
    int result = -ESRCH;

    acquire(&ptable.lock); // which keeps the address space from being freed
    const struct proc *p = pid ? proc_find(pid) : myproc();
    if (p) {
        acquire(&p->space->lock);
        // With no regions, the process is exiting, and frees its page tables without the lock.
        result = p->space->count > 0 && find_present(p->space->pgdir, from, &info);
        release(&p->space->lock);
    }
    release(&ptable.lock);
    const int err = result == 1 ? copy_to_user(to, &info, sizeof info) : 0;
    return err ? err : result;
}

static uint8_t take_use(pte_t *entry)
{
    if (!entry || !(*entry & PTE_PRESENT))
        return 0;
    // Atomic, since another CPU sets these bits without our lock.
    return __atomic_fetch_and(entry, ~USE_BITS, __ATOMIC_RELAXED) & USE_BITS;
}

int sys_page_use(const int32_t *arg)
{
    const uaddr_t start = arg[0], to = arg[2];
    const int count = arg[1];
    struct addrspace *space = myspace();
    uint8_t use[PAGE_USE_MAX];

    if (start % PAGE_SIZE || count < 1 || count > PAGE_USE_MAX ||
        !below_kernel(start, count * PAGE_SIZE))
        return -EINVAL;
    const int err = zero_user(to, count); // fail now, while no bit has been lost
    if (err)
        return err;

    acquire(&space->lock);
    for (int i = 0; i < count; i++)
        use[i] = take_use(find_entry(space->pgdir, start + i * PAGE_SIZE));
    tlb_forget(space, start, start + count * PAGE_SIZE); // or no CPU would set the bits again
    release(&space->lock);
    return copy_to_user(to, use, count); // only now: a page fault needs the lock
}

// Which address space a CPU uses, and what its TLB remembers of that.
#include "debug/counters.h"
#include "mm/region.h"

enum { FEW_PAGES = 16 }; // for more, it is quicker to forget everything

static void load_pgdir(const pte_t *pgdir)
{
    write_cr3(to_physical(pgdir));
    COUNT(cr3_loads);
}

void vm_load(struct addrspace *space)
{
    const pte_t *pgdir = space ? space->pgdir : kernel_pgdir;

    mycpu()->space = space;
    if (mycpu()->pgdir != pgdir) {
        mycpu()->pgdir = pgdir;
        load_pgdir(pgdir);
    }
}

void tlb_forget(const struct addrspace *space, uaddr_t start, uaddr_t end)
{
    if (mycpu()->pgdir != space->pgdir)
        return;
    if (end - start > FEW_PAGES * PAGE_SIZE)
        load_pgdir(space->pgdir);
    else
        for (; start < end; start += PAGE_SIZE)
            forget_translation(start);
}

// Which address space a CPU uses, and what its TLB remembers of that.
//
// Threads may have one address space loaded on several CPUs, and a CPU can clear only its own TLB.
// So it interrupts the others, and waits for them: a shootdown. The interrupt is non-maskable,
// because they may have interrupts off, spinning for a lock that we hold.
#include "debug/counters.h"
#include "mm/region.h"
#include "x86/apic.h"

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
        __atomic_store_n(&mycpu()->pgdir, pgdir, __ATOMIC_RELAXED);
        load_pgdir(pgdir);
    }
}

// Makes every other CPU that has the address space loaded flush its TLB. A CPU that loads the
// address space after we have looked sees the new entries anyway.
static void shoot_down(const struct addrspace *space)
{
    uint32_t asked = 0;

    __atomic_thread_fence(__ATOMIC_SEQ_CST); // the entries change before we look
    for_each_cpu (cpu) {
        if (cpu != mycpu() && PEEK(cpu->pgdir) == space->pgdir) {
            __atomic_store_n(&cpu->tlb_stale, true, __ATOMIC_RELAXED);
            lapic_send(cpu, IPI_NMI);
            COUNT(kicks);
            asked |= 1 << cpu->id;
        }
    }
    for_each_cpu (cpu)
        while (asked >> cpu->id & 1 && PEEK(cpu->tlb_stale))
            cpu_relax();
}

void tlb_forget(const struct addrspace *space, uaddr_t start, uaddr_t end)
{
    shoot_down(space);
    if (mycpu()->pgdir != space->pgdir)
        return;
    if (end - start > FEW_PAGES * PAGE_SIZE)
        load_pgdir(space->pgdir);
    else
        for (; start < end; start += PAGE_SIZE)
            forget_translation(start);
}

// It answers first, so as not to wipe out a second request. That is safe, since it touches no user
// memory before it has done what was asked.
void tlb_answer(void)
{
    if (__atomic_exchange_n(&mycpu()->tlb_stale, false, __ATOMIC_SEQ_CST))
        write_cr3(read_cr3());
}

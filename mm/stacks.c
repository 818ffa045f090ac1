// Each stack lies above unmapped addresses, so that an overflow faults instead of doing harm.
#include "mm/stacks.h"

#include "lib/string.h"
#include "mm/page.h"
#include "x86/cpu.h"

bool is_stack_guard(uintptr_t address)
{
    const uintptr_t offset = address - KERNEL_STACKS;

    return offset < STACKS_SIZE && offset % STACK_SPACING < GUARD_SIZE;
}

bool is_stack_address(uintptr_t address)
{
    const bool in_image = address >= (uintptr_t)text_end && address < (uintptr_t)kernel_end;

    return in_image || (address - KERNEL_STACKS < STACKS_SIZE && !is_stack_guard(address));
}

static uintptr_t stack_top(int index)
{
    return KERNEL_STACKS + (index + 1) * STACK_SPACING;
}

// Every slot of the process table gets its stack now. Mapping one at each fork would mean
// telling all other CPUs to forget the old mapping.
void kernel_stacks_init(void)
{
    const uint32_t tables = DIVIDE_UP(STACKS_SIZE, LARGE_PAGE_SIZE);
    pte_t *entries = memset(boot_alloc(tables * PAGE_SIZE), 0, tables * PAGE_SIZE);

    for (uint32_t i = 0; i < tables; i++)
        kernel_pgdir[KERNEL_STACKS / LARGE_PAGE_SIZE + i] =
            to_physical(&entries[i * PTES_PER_PAGE]) | KERNEL_MAPPING;
    for (uint32_t i = 0; i < STACKS_SIZE / PAGE_SIZE; i++)
        if (!is_stack_guard(KERNEL_STACKS + i * PAGE_SIZE))
            entries[i] = to_physical(boot_alloc(PAGE_SIZE)) | KERNEL_MAPPING;
    for (int id = 0; id < NCPU; id++)
        cpus[id].stack_top = stack_top(id);
}

// The schedulers' stacks come first.
uintptr_t process_stack_top(int slot)
{
    return stack_top(NCPU + slot);
}

// The kernel's mappings beyond the RAM that entry.S mapped: devices, and guarded stacks.
#include "mm/kernelmap.h"

#include "lib/string.h"
#include "mm/page.h"
#include "x86/cpu.h"
#include "x86/power.h"

enum {
    KERNEL_MAPPING = PAGE_PRESENT | PAGE_WRITABLE | PAGE_TOUCHED,
    STACK_COUNT = NPROC + NCPU,
    GUARD_SIZE = 3 * PAGE_SIZE, // costs only addresses, and catches big frames too
    STACK_SPACING = GUARD_SIZE + KERNEL_STACK_SIZE,
    STACKS_SIZE = STACK_COUNT * STACK_SPACING,
};

_Alignas(PAGE_SIZE) pte_t kernel_pgdir[PTES_PER_PAGE];

// A window is two large pages, so that what starts in the first may run on into the second.
void *map_device(uint32_t physical)
{
    const uint32_t offset = physical % LARGE_PAGE_SIZE;
    const pte_t wanted = (physical - offset) | KERNEL_MAPPING | PAGE_LARGE | PAGE_UNCACHED;

    for (uint32_t slot = DEVICE_WINDOWS / LARGE_PAGE_SIZE; slot < PTES_PER_PAGE; slot += 2) {
        if (!kernel_pgdir[slot] || kernel_pgdir[slot] == wanted) {
            kernel_pgdir[slot] = wanted;
            kernel_pgdir[slot + 1] = wanted + LARGE_PAGE_SIZE;
            return (void *)(slot * LARGE_PAGE_SIZE + offset);
        }
    }
    boot_failure("the firmware's tables are too scattered to map");
}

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
        cpus[id].stack_top = process_stack_top(NPROC + id);
}

uintptr_t process_stack_top(int slot)
{
    return KERNEL_STACKS + (slot + 1) * STACK_SPACING;
}

void unmap_low_memory(void)
{
    kernel_pgdir[0] = 0;
    forget_translation(0);
}

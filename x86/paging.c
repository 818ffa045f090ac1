// The kernel's page directory, which entry.S begins with a mapping of all RAM.
#include "x86/paging.h"

#include "debug/panic.h"
#include "x86/instructions.h"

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

void unmap_low_memory(void)
{
    kernel_pgdir[0] = 0;
    forget_translation(0);
}

// Kernel stacks: one for each process, and for each CPU's scheduler.
#pragma once

#include "abi/limits.h"
#include "mm/layout.h"

enum {
    STACK_COUNT = NPROC + NCPU,
    GUARD_SIZE = 3 * PAGE_SIZE, // costs only addresses, and catches big frames too
    STACK_SPACING = GUARD_SIZE + KERNEL_STACK_SIZE,
    STACKS_SIZE = STACK_COUNT * STACK_SPACING,
};

void kernel_stacks_init(void);
uintptr_t process_stack_top(int slot);
// The reverse; NPROC or more for an address on any other stack.
static inline uint32_t process_stack_slot(uintptr_t address)
{
    return (address - KERNEL_STACKS) / STACK_SPACING - NCPU;
}
bool is_stack_guard(uintptr_t address);
// Whether it lies on a kernel stack, and so is safe to read.
bool is_stack_address(uintptr_t address);

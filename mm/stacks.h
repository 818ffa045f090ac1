// Kernel stacks: one for each process, and for each CPU's scheduler.
#pragma once

#include "mm/layout.h"

void kernel_stacks_init(void);
uintptr_t process_stack_top(int slot);
bool is_stack_guard(uintptr_t address);
// Whether it lies on a kernel stack, and so is safe to read.
bool is_stack_address(uintptr_t address);

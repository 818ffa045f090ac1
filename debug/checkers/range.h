// The one question that every checker answers, in the kernel or in a program.
#pragma once

#include "lib/base.h"

// Checks an access of any size, made by the call that returns to `pc`.
void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc);

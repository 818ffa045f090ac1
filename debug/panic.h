// Stopping for a bug in the kernel. Nothing that a user program does may lead here.
#pragma once

#include "lib/base.h"

// Says what went wrong and, on further lines that start with two spaces, what to do about it.
PRINTF_LIKE(1) _Noreturn void panic(const char *format, ...);

// The same in two halves, for a report that takes several kprintf calls, each line ended. The
// backtrace starts from the given registers.
void panic_begin(void);
_Noreturn void panic_end(uintptr_t eip, uintptr_t ebp);

#define panic_end_here() panic_end(CALLER(), *(uintptr_t *)__builtin_frame_address(0))

// For a machine, disk or option that Baton cannot start with: says why, and powers off.
PRINTF_LIKE(1) _Noreturn void boot_failure(const char *format, ...);

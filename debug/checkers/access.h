// What the kernel's two checkers have in common.
#pragma once

#include "debug/checkers.h"
#include "debug/checkers/range.h"
#include "debug/panic.h"
#include "x86/paging.h"

static inline bool in_image(uintptr_t address)
{
    return address >= (uintptr_t)text_start && address < (uintptr_t)kernel_end;
}

// Ends a report, with a backtrace that leaves out the checker's own frames.
static inline _Noreturn void panic_end_from(uintptr_t pc)
{
    const uintptr_t *frame = __builtin_frame_address(0);

    while (frame[1] != pc)
        frame = (const uintptr_t *)frame[0];
    panic_end(pc, frame[0]);
}

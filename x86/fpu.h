// The x87 and SSE registers, which belong to processes. The kernel uses none.
#pragma once

#include "x86/cpu.h"

struct fpu_state {
    _Alignas(16) uint8_t registers[512]; // as fxsave writes them
    bool used;                           // if not, they count as freshly reset
};

// On each CPU.
void fpu_init(void);
// Gives the current process its registers. Called from the trap that its first use causes.
void fpu_claim(struct fpu_state *state);
void fpu_save(void);
// Gives the current process registers that a program has supplied or, for NULL, fresh ones.
void fpu_replace(struct fpu_state *state, const uint8_t *registers);

// Saves the current process's registers to its fpu_state, if they are in the CPU.
static inline void fpu_put_away(void)
{
    if (read_this_cpu(offsetof(struct cpu, fpu)))
        fpu_save();
}

static inline void fpu_copy(struct fpu_state *to, const struct fpu_state *from)
{
    if ((to->used = from->used))
        *to = *from;
}

// Most processes never use floating point, so a process starts each turn with the unit switched
// off, and its registers are loaded only if it traps. They are always saved when the turn ends,
// because the next turn may be on another CPU.
#include "x86/fpu.h"

#include "lib/string.h"
#include "x86/cpu.h"

// What fxrstor needs for empty registers and masked exceptions.
static const struct image {
    _Alignas(16) uint16_t x87_control;
    uint8_t x87_rest[22];
    uint32_t sse_control;
    uint8_t rest[484];
} fresh = {.x87_control = 0x037f, .sse_control = 0x1f80};

void fpu_init(void)
{
    write_cr4(read_cr4() | CR4_FXSAVE | CR4_SSE_EXCEPTIONS);
    write_cr0(read_cr0() | CR0_MONITOR_FPU | CR0_NATIVE_FPU_ERRORS | CR0_TASK_SWITCHED);
}

void fpu_claim(struct fpu_state *state)
{
    const void *registers = state->used ? (const void *)state->registers : &fresh;

    __asm__ volatile("clts; fxrstor (%0)" : : "r"(registers) : "memory");
    state->used = true;
    mycpu()->fpu = state;
}

void fpu_save(void)
{
    const bool were_on = interrupts_are_on();

    interrupts_off();
    if (mycpu()->fpu) { // unless a preemption has just done it for us
        __asm__ volatile("fxsave %0" : "=m"(mycpu()->fpu->registers));
        write_cr0(read_cr0() | CR0_TASK_SWITCHED);
        mycpu()->fpu = NULL;
    }
    if (were_on)
        interrupts_on();
}

void fpu_replace(struct fpu_state *state, const uint8_t *registers)
{
    fpu_put_away();
    if ((state->used = registers)) {
        struct image *image = memcpy(state->registers, registers, sizeof state->registers);
        image->sse_control &= 0xffff; // fxrstor would fault on the reserved bits
    }
}

// The tables through which the processor finds segments, stacks and trap handlers.
#pragma once

#include "lib/base.h"
#include "x86/registers.h"

struct cpu;

// The hardware's task state segment.
struct tss {
    uint32_t previous_task;
    uint32_t kernel_esp, kernel_ss; // loaded on a trap from user mode
    uint32_t other_rings[4];
    uint32_t cr3, eip, eflags;
    uint32_t eax, ecx, edx, ebx, esp, ebp, esi, edi;
    uint32_t es, cs, ss, ds, fs, gs, ldt;
    uint16_t debug_trap, port_map_offset;
};

// Each CPU has its own.
struct descriptors {
    uint64_t gdt[SEGMENT_COUNT];
    uint32_t local_base; // where THREAD_LOCAL starts
    struct tss tss;
};

// Once, first: points each vector at its stub. They are TRAP_STUB_SIZE bytes apart.
void idt_init(const char *stubs);
// Builds and loads the tables of the calling CPU. After this, mycpu() works and traps are caught.
void descriptors_init(struct cpu *cpu);

// Sets what differs between threads. Interrupts must be off.
static inline void descriptors_for_thread(struct descriptors *own, uintptr_t stack_top,
                                          uint32_t base)
{
    uint8_t *descriptor = (uint8_t *)&own->gdt[THREAD_LOCAL / 8];

    own->tss.kernel_esp = stack_top;
    if (base == own->local_base)
        return;
    own->local_base = base;
    *(uint16_t *)&descriptor[2] = base; // the processor wants it in three pieces
    descriptor[4] = base >> 16;
    descriptor[7] = base >> 24;
    // It looks at the table only when the register is loaded.
    __asm__ volatile("mov %0, %%gs" : : "r"(THREAD_LOCAL) : "memory");
}

// The instructions that C cannot express.
#pragma once

#include "lib/base.h"
#include "x86/registers.h"

// "Artificial" makes GDB show the caller's line instead of stepping in here.
#define INSTRUCTION static inline __attribute__((always_inline, artificial))

// Defines port_read8, port_write8 and so on; the assembler takes the size from the register.
#define PORT_ACCESS(bits)                                                      \
    INSTRUCTION uint##bits##_t port_read##bits(uint16_t port)                  \
    {                                                                          \
        uint##bits##_t value;                                                  \
        __asm__ volatile("in %w1, %0" : "=a"(value) : "Nd"(port) : "memory");  \
        return value;                                                          \
    }                                                                          \
    INSTRUCTION void port_write##bits(uint16_t port, uint##bits##_t value)     \
    {                                                                          \
        __asm__ volatile("out %0, %w1" : : "a"(value), "Nd"(port) : "memory"); \
    }
PORT_ACCESS(8)
PORT_ACCESS(16)
PORT_ACCESS(32)

// Defines read_cr0, write_cr0 and so on.
#define CONTROL_REGISTER(name)                                          \
    INSTRUCTION uint32_t read_##name(void)                              \
    {                                                                   \
        uint32_t value;                                                 \
        __asm__ volatile("mov %%" #name ", %0" : "=r"(value));          \
        return value;                                                   \
    }                                                                   \
    INSTRUCTION void write_##name(uint32_t value)                       \
    {                                                                   \
        __asm__ volatile("mov %0, %%" #name : : "r"(value) : "memory"); \
    }
CONTROL_REGISTER(cr0)
CONTROL_REGISTER(cr2)
CONTROL_REGISTER(cr3)
CONTROL_REGISTER(cr4)

INSTRUCTION void port_read_words(uint16_t port, void *to, uint32_t count)
{
    __asm__ volatile("rep insl" : "+D"(to), "+c"(count) : "d"(port) : "memory");
}

INSTRUCTION void interrupts_off(void)
{
    __asm__ volatile("cli" : : : "memory");
}

INSTRUCTION void interrupts_on(void)
{
    __asm__ volatile("sti" : : : "memory");
}

INSTRUCTION bool interrupts_are_on(void)
{
    uint32_t flags;

    __asm__ volatile("pushf; pop %0" : "=r"(flags));
    return flags & EFLAGS_INTERRUPTS;
}

INSTRUCTION void halt(void)
{
    __asm__ volatile("hlt");
}

// sti takes effect one instruction late, so no interrupt can slip in before the hlt.
INSTRUCTION void wait_for_interrupt(void)
{
    __asm__ volatile("sti; hlt; cli" : : : "memory");
}

// Where QEMU counts time in instructions, this passes 8 microseconds at next to no cost.
INSTRUCTION void many_nops(void)
{
    __asm__ volatile(".fill 1000, 1, 0x90");
}

// For spin loops. When QEMU runs the CPUs in turns, this also ends the caller's turn.
INSTRUCTION void cpu_relax(void)
{
    __asm__ volatile("pause" : : : "memory");
}

INSTRUCTION void forget_translation(uintptr_t address)
{
    __asm__ volatile("invlpg (%0)" : : "r"(address) : "memory");
}

INSTRUCTION uint64_t read_cycles(void)
{
    uint32_t low, high;

    __asm__ volatile("rdtsc" : "=a"(low), "=d"(high));
    return (uint64_t)high << 32 | low;
}

// Reads a pointer from this CPU's struct cpu. Being one instruction, it cannot be split by a
// move to another CPU.
INSTRUCTION void *read_this_cpu(size_t offset)
{
    void *value;

    __asm__ volatile("mov %%fs:%a1, %0" : "=r"(value) : "ir"(offset));
    return value;
}

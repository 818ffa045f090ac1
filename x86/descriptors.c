// Descriptor tables. Paging does the protecting, so segments are flat, except for THIS_CPU and
// THREAD_LOCAL: each has the same selector everywhere, but a different base in each CPU's table.
#include "x86/descriptors.h"

#include "abi/calls.h"
#include "debug/faults.h"
#include "x86/cpu.h"
#include "x86/paging.h"
#include "x86/trapframe.h"

enum { // a descriptor's access byte
    ACCESS_TASK_GATE = 0x85,
    ACCESS_TSS = 0x89,
    ACCESS_INTERRUPT_GATE = 0x8e, // turns interrupts off
    ACCESS_TRAP_GATE = 0x8f,      // leaves them on
    ACCESS_DATA = 0x93,
    ACCESS_USER = 0x60,
    ACCESS_SHIFT = 40,
};

struct __attribute__((packed)) table_pointer {
    uint16_t limit;
    const void *base;
};

_Static_assert(SYSCALL_VECTOR == VECTOR_COUNT - 1, "trapasm.S relies on it");

static uint64_t idt[VECTOR_COUNT];

// The task that reports a double fault. It is not in struct cpu, so that all those fit in a page.
static struct rescue {
    struct tss tss;
    uint8_t stack[4096];
} rescues[NCPU];

static uint64_t small_segment(const void *start, uint16_t size, uint8_t access)
{
    const uint64_t base = (uintptr_t)start;

    return (size - 1) | (base & 0xffffff) << 16 | (uint64_t)access << ACCESS_SHIFT |
           (base >> 24) << 56;
}

static uint64_t gate(uint16_t selector, const void *handler, uint8_t access)
{
    const uint64_t offset = (uintptr_t)handler;

    return (offset & 0xffff) | (uint32_t)selector << 16 | (uint64_t)access << ACCESS_SHIFT |
           (offset >> 16) << 48;
}

void idt_init(const char *stubs)
{
    for (int vector = 0; vector < VECTOR_COUNT; vector++) {
        const uint8_t access =
            vector == SYSCALL_VECTOR ? ACCESS_TRAP_GATE | ACCESS_USER : ACCESS_INTERRUPT_GATE;
        idt[vector] = gate(KERNEL_CS, &stubs[vector * TRAP_STUB_SIZE], access);
    }
    // When a kernel stack overflows, the page fault has nowhere to push its frame. Only a switch
    // to another hardware task, with its own stack, can report that.
    idt[VECTOR_DOUBLE_FAULT] = gate(DOUBLE_FAULT_TSS, NULL, ACCESS_TASK_GATE);
}

static void build_tables(struct cpu *cpu)
{
    struct descriptors *own = &cpu->descriptors;
    struct rescue *rescue = &rescues[cpu - cpus];
    const uint64_t user = (uint64_t)ACCESS_USER << ACCESS_SHIFT;

    own->gdt[KERNEL_CS / 8] = FLAT_CODE_DESCRIPTOR;
    own->gdt[KERNEL_DS / 8] = FLAT_DATA_DESCRIPTOR;
    own->gdt[USER_CS / 8] = FLAT_CODE_DESCRIPTOR | user;
    own->gdt[USER_DS / 8] = FLAT_DATA_DESCRIPTOR | user;
    own->gdt[THREAD_LOCAL / 8] = FLAT_DATA_DESCRIPTOR | user;
    // Programs may keep it in %fs, which saves two loads in every trap. Its page is closed to them.
    own->gdt[THIS_CPU / 8] = small_segment(cpu, sizeof *cpu, ACCESS_DATA | ACCESS_USER);
    own->gdt[MAIN_TSS / 8] = small_segment(&own->tss, sizeof own->tss, ACCESS_TSS);
    own->gdt[DOUBLE_FAULT_TSS / 8] = small_segment(&rescue->tss, sizeof rescue->tss, ACCESS_TSS);

    // A port map that lies beyond the segment's end denies user programs every port.
    own->tss = (struct tss){.kernel_ss = KERNEL_DS, .port_map_offset = sizeof own->tss};
    rescue->tss = (struct tss){
        .cr3 = to_physical(kernel_pgdir),
        .eip = (uintptr_t)double_fault,
        .eflags = EFLAGS_ALWAYS,
        .esp = (uintptr_t)rescue->stack + sizeof rescue->stack,
        .cs = KERNEL_CS,
        .ss = KERNEL_DS,
        .ds = USER_DS,
        .es = USER_DS,
        .fs = THIS_CPU,
        .gs = THREAD_LOCAL,
    };
}

void descriptors_init(struct cpu *cpu)
{
    const struct table_pointer segments = {sizeof cpu->descriptors.gdt - 1, cpu->descriptors.gdt};
    const struct table_pointer gates = {sizeof idt - 1, idt};

    cpu->self = cpu;
    build_tables(cpu);

    __asm__ volatile("lgdt %0; lidt %1" : : "m"(segments), "m"(gates) : "memory");
    __asm__ volatile("ljmp %0, $1f; 1:" : : "i"(KERNEL_CS));
    __asm__ volatile("mov %0, %%ss" : : "r"(KERNEL_DS));
    __asm__ volatile("mov %0, %%ds; mov %0, %%es" : : "r"(USER_DS));
    __asm__ volatile("mov %0, %%fs; mov %1, %%gs" : : "r"(THIS_CPU), "r"(THREAD_LOCAL));
    __asm__ volatile("ltr %w0" : : "r"(MAIN_TSS));
    // After a reset the local table is at address 0, where a program could forge a way into ring 0.
    __asm__ volatile("lldt %w0" : : "r"(0));
}

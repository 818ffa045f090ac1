// User address spaces. Only its own process changes one, and a CPU has it loaded only while it
// runs that process, so there is no lock and no other CPU's TLB to tell.
#pragma once

#include "mm/layout.h"
#include "x86/cpu.h"

// Pages are mapped only in [0, brk) and [stack_low, USER_TOP).
struct addrspace {
    pte_t *pgdir;
    uaddr_t heap_start, brk;
    uaddr_t stack_low;
};

// Those that return int give 0 or a negative error. After an error, vm_destroy still works.
int vm_create(struct addrspace *space);
// Frees everything but the page directory, and so may be used on the loaded address space.
void vm_clear(struct addrspace *space);
void vm_destroy(struct addrspace *space);

// Makes `copy` a copy-on-write duplicate of the loaded address space, `original`.
int vm_fork(struct addrspace *copy, struct addrspace *original);

// Gives zeroed pages to what is unmapped in [start, end). Set brk or stack_low to cover it first.
int vm_map(struct addrspace *space, uaddr_t start, uaddr_t end, bool writable);
// The kernel's own address for a mapped user byte, for filling a space that is not loaded.
void *vm_kernel_address(const struct addrspace *space, uaddr_t address);

// Makes this CPU use an address space or, for NULL, only the kernel's. Interrupts must be off.
void vm_load(struct addrspace *space);

// The current process's.
INSTRUCTION struct addrspace *myspace(void)
{
    return read_this_cpu(offsetof(struct cpu, space));
}

// Resolves a page fault in the loaded address space: 0, -EFAULT or -ENOMEM. Never sleeps.
int vm_fault(struct addrspace *space, uaddr_t address, bool writing);

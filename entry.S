// Where the kernel starts, with paging off. It is linked to run at KERNEL_BASE but loaded low,
// so until paging is on, every address must go through PHYSICAL().
#include "x86/multiboot.h"
#include "x86/paging.h"
#include "x86/registers.h"

#define PHYSICAL(address) ((address) - KERNEL_BASE)
#define LARGE_MAPPING (PAGE_PRESENT | PAGE_WRITABLE | PAGE_LARGE | PAGE_TOUCHED)

    .cfi_sections .debug_frame
    .section .text.entry, "ax"

    .balign 4
    .long MULTIBOOT_MAGIC, MULTIBOOT_WANT_MEMORY, -(MULTIBOOT_MAGIC + MULTIBOOT_WANT_MEMORY)

// The first CPU comes here from the boot loader, with the Multiboot information in %ebx.
    .globl entry
    .type entry, @function
entry:
    .cfi_startproc
    .cfi_undefined %eip             // nobody called us: backtraces end here
    cld
    mov $PHYSICAL(bss_start), %edi
    mov $PHYSICAL(kernel_end), %ecx
    sub %edi, %ecx
    shr $2, %ecx
    xor %eax, %eax
    rep stosl

    // Map RAM from KERNEL_BASE up. Map the first 4 MiB at 0 as well, or turning paging on
    // would unmap the next instruction.
    mov $PHYSICAL(kernel_pgdir), %edi
    mov $LARGE_MAPPING, %eax
    mov %eax, (%edi)
    add $(KERNEL_BASE >> LARGE_PAGE_SHIFT) * 4, %edi
1:  stosl
    add $LARGE_PAGE_SIZE, %eax
    cmp $RAM_MAPPED_MAX, %eax
    jb 1b

    mov $boot_stack_top, %esp
    mov $main, %esi

// The other CPUs join here (see x86/wakecpu.S). Calls the function at %esi with argument %ebx.
    .globl enable_paging
enable_paging:
    mov $CR4_LARGE_PAGES, %eax
    mov %eax, %cr4
    mov $PHYSICAL(kernel_pgdir), %eax
    mov %eax, %cr3
    mov $CR0_PROTECTED | CR0_PAGING | CR0_WRITE_PROTECT, %eax
    mov %eax, %cr0
    mov $2f, %eax                   // an absolute jump, to leave the low addresses
    jmp *%eax
2:  xor %ebp, %ebp                  // ends the chain of frame pointers
    push %ebx
    call *%esi
    ud2
    .cfi_endproc
    .size entry, . - entry

// void run_on_stack(void (*function)(void), uintptr_t top)
    .globl run_on_stack
    .type run_on_stack, @function
run_on_stack:
    .cfi_startproc
    .cfi_undefined %eip
    mov 4(%esp), %eax
    mov 8(%esp), %esp
    xor %ebp, %ebp
    call *%eax
    ud2
    .cfi_endproc
    .size run_on_stack, . - run_on_stack

    .bss
    .balign 16
    .skip KERNEL_STACK_SIZE
boot_stack_top:

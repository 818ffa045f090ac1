// The first instructions of every CPU but the first. smp.c copies them to WAKE_CPU_PAGE, and the
// CPU starts there in real mode, with %cs pointing at that page.
#include "x86/paging.h"
#include "x86/registers.h"

#define OFFSET(label) (label - wakecpu_start)

    .section .rodata
    .globl wakecpu_start, wakecpu_end
    .code16
wakecpu_start:
    lgdtl %cs:OFFSET(table)
    mov $CR0_PROTECTED, %eax
    mov %eax, %cr0
    ljmpl $KERNEL_CS, $WAKE_CPU_PAGE + OFFSET(in_32_bits)

    .code32
in_32_bits:
    mov $KERNEL_DS, %eax
    .irp segment, %ds, %es, %ss
    mov %eax, \segment
    .endr
    mov waking_stack - KERNEL_BASE, %esp
    mov waking_function - KERNEL_BASE, %esi
    mov waking_cpu - KERNEL_BASE, %ebx
    mov $enable_paging - KERNEL_BASE, %eax
    jmp *%eax

table:                              // as in bootasm.S, entry 0 holds the operand of lgdt
    .word 3 * 8 - 1
    .long WAKE_CPU_PAGE + OFFSET(table)
    .word 0
    .quad FLAT_CODE_DESCRIPTOR
    .quad FLAT_DATA_DESCRIPTOR
wakecpu_end:

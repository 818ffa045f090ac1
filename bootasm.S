// The boot sector's first half. The BIOS loads the sector at 0x7c00 and jumps to it in 16-bit
// real mode. We ask the BIOS for the RAM size while we still can, go 32-bit, and call bootmain.
#include "x86/registers.h"

#define BIOS_SYSTEM 0x15
#define BIOS_ENABLE_A20 0x2401
#define BIOS_MEMORY_SIZE 0xe801

    .code16
    .section .text.start, "ax"
    .globl boot_start
boot_start:
    xor %cx, %cx
    mov %cx, %ss
    mov $boot_start, %sp            // the stack grows down from this sector
    mov %cx, %ds

    mov $BIOS_ENABLE_A20, %ax       // without this, bit 20 of every address is 0
    int $BIOS_SYSTEM

    mov $BIOS_MEMORY_SIZE, %ax      // %ax: KiB from 1 to 16 MiB; %bx: 64 KiB units above that
    int $BIOS_SYSTEM
    movzwl %ax, %eax
    movzwl %bx, %ebx
    shl $6, %ebx
    add %eax, %ebx                  // KiB above 1 MiB

    cli                             // the BIOS's handlers are 16-bit code
    lgdt boot_gdt
    mov %cr0, %eax
    or $CR0_PROTECTED, %al
    mov %eax, %cr0
    ljmp $KERNEL_CS, $protected     // only loading %cs makes the code 32-bit

    .code32
protected:
    push $KERNEL_DS
    pop %eax
    mov %eax, %ss
    mov %eax, %ds
    mov %eax, %es
    mov $boot_start, %esp
    cld
    push %ebx
    call bootmain                   // does not return

// The processor never reads entry 0, so the operand of lgdt lives there.
boot_gdt:
    .word 3 * 8 - 1
    .long boot_gdt
    .word 0
    .quad FLAT_CODE_DESCRIPTOR
    .quad FLAT_DATA_DESCRIPTOR

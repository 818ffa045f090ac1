// A function for each system call. The arguments stay where the caller pushed them.
.macro stub number, name
    .section .text.\name, "ax"
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
    mov $\number, %eax
    int $0x40
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

    .cfi_sections .debug_frame
#define SYSCALL(number, name, count) stub number, name
#include "abi/syscalls.h"

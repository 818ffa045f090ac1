// The only instructions in the kernel that touch user addresses. They check nothing: the
// processor does. If one faults and the page cannot be supplied, trap() resumes at
// user_access_failed, with the error in %eax. So that this works from anywhere in between,
// both routines keep the same frame.

// Both take (to, from, size), and keep them in %edi, %esi and %ecx.
.macro begin name
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
    .irp register, %esi, %edi
    push \register
    .cfi_adjust_cfa_offset 4
    .cfi_rel_offset \register, 0
    .endr
    mov 12(%esp), %edi
    mov 16(%esp), %esi
    mov 20(%esp), %ecx
.endm

.macro finish name
    .irp register, %edi, %esi
    pop \register
    .cfi_adjust_cfa_offset -4
    .cfi_restore \register
    .endr
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

// Copies `size` bytes at a time, through `register` of `width` bytes, while that many are left.
// Under QEMU each trip round a loop costs more than the access in it, and `rep movs` is a loop.
.macro copy_in_runs size, register, width
    cmp $\size, %ecx
    jb 2f
1:  .set at, 0
    .rept \size / \width
    mov at(%esi), \register
    mov \register, at(%edi)
    .set at, at + \width
    .endr
    add $\size, %esi
    add $\size, %edi
    sub $\size, %ecx
    cmp $\size, %ecx
    jae 1b
2:
.endm

    .cfi_sections .debug_frame
    .text
    .balign 512 // so that no loop lies across two pages; see lib/string.c
    .globl user_access_start, user_access_failed, user_access_end
user_access_start:

// int user_access_string(char *to, const char *from, size_t size)
// Copies up to and including a NUL, or `size` bytes. Returns how many bytes of `size` are left
// from the NUL on, so 0 if there was none.
begin user_access_string
    jecxz 2f
1:  movb (%esi), %al
    movb %al, (%edi)
    test %al, %al
    jz 2f
    inc %esi
    inc %edi
    dec %ecx
    jnz 1b
2:  mov %ecx, %eax
finish user_access_string

// int user_access_copy(void *to, const void *from, size_t size)
begin user_access_copy
    copy_in_runs 128, %eax, 4
    copy_in_runs 4, %eax, 4
    copy_in_runs 1, %al, 1
    xor %eax, %eax
user_access_failed:
finish user_access_copy
user_access_end:

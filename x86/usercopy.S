// The only instructions in the kernel that touch user addresses. They check nothing: the
// processor does. If one faults and the page cannot be supplied, trap() resumes at
// user_access_failed, with the error in %eax. So that this works from anywhere in between,
// both routines keep the same frame.

.macro begin name
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
    .irp register, %esi, %edi, %ebx, %ebp
    push \register
    .cfi_adjust_cfa_offset 4
    .cfi_rel_offset \register, 0
    .endr
    mov 20(%esp), %edi
    mov 24(%esp), %esi
    mov 28(%esp), %ecx
.endm

.macro finish name
    .irp register, %ebp, %ebx, %edi, %esi
    pop \register
    .cfi_adjust_cfa_offset -4
    .cfi_restore \register
    .endr
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

// Copies `size` bytes at a time for as long as that many are left. Long runs load several words
// before storing them: if the two pages compete for one TLB entry, each change of side costs.
.macro copy_in_runs size
    jmp 2f
1:
    .if \size == 1
    movb (%esi), %al
    movb %al, (%edi)
    .elseif \size == 4
    mov (%esi), %eax
    mov %eax, (%edi)
    .else
    .set at, 0
    .rept \size >> 4
    mov at(%esi), %eax
    mov at + 4(%esi), %ebx
    mov at + 8(%esi), %edx
    mov at + 12(%esi), %ebp
    mov %eax, at(%edi)
    mov %ebx, at + 4(%edi)
    mov %edx, at + 8(%edi)
    mov %ebp, at + 12(%edi)
    .set at, at + 16
    .endr
    .endif
    add $\size, %esi
    add $\size, %edi
    sub $\size, %ecx
2:  cmp $\size, %ecx
    jae 1b
.endm

    .cfi_sections .debug_frame
    .text
    .globl user_access_start, user_access_failed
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
    copy_in_runs 128
    copy_in_runs 4
    copy_in_runs 1
    xor %eax, %eax
user_access_failed:
finish user_access_copy

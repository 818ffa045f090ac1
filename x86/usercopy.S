// The only instructions in the kernel that touch user addresses. They check nothing: the
// processor does. If one faults and the page cannot be supplied, trap() resumes at
// user_access_failed, with the error in %eax. So that this works from anywhere in between,
// both routines keep the same frame.
//
// A long copy moves eight bytes at a time, through the low halves of the process's SSE registers,
// whose own values wait in that frame. To x86/fpu.c it is the program that uses them, so the copy
// may be preempted, or sleep. (QEMU moves a whole register no faster than four words.)

#define BORROWED 0, 1, 2, 3, 4, 5, 6, 7
#define BORROWED_BYTES 64
#define LONG_COPY 512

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
    mov %eax, %edi                  // the arguments come in %eax, %edx and %ecx
    mov %edx, %esi
    sub $BORROWED_BYTES, %esp
    .cfi_adjust_cfa_offset BORROWED_BYTES
    xor %edx, %edx                  // whether any are borrowed
.endm

.macro finish name
    add $BORROWED_BYTES, %esp
    .cfi_adjust_cfa_offset -BORROWED_BYTES
    .irp register, %edi, %esi
    pop \register
    .cfi_adjust_cfa_offset -4
    .cfi_restore \register
    .endr
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

// All are loaded before any is stored: if two pages compete for a TLB entry, each change costs.
.macro load_all offset, base
    .irp n, BORROWED
    movlps \offset + 8 * \n(\base), %xmm\n
    .endr
.endm

.macro store_all offset, base
    .irp n, BORROWED
    movlps %xmm\n, \offset + 8 * \n(\base)
    .endr
.endm

// Copies `size` bytes at a time for as long as that many are left.
.macro copy_in_runs size
    cmp $\size, %ecx
    jb 2f
1:
    .set at, 0
    .if \size == 1
    movb (%esi), %al
    movb %al, (%edi)
    .elseif \size < BORROWED_BYTES
    .rept \size >> 2
    mov at(%esi), %eax
    mov %eax, at(%edi)
    .set at, at + 4
    .endr
    .else
    .rept \size >> 6
    load_all at, %esi
    store_all at, %edi
    .set at, at + BORROWED_BYTES
    .endr
    .endif
    add $\size, %esi
    add $\size, %edi
    sub $\size, %ecx
    cmp $\size, %ecx
    jae 1b
2:
.endm

    .cfi_sections .debug_frame
    .text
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
    cmp $LONG_COPY, %ecx
    jb 3f
    store_all 0, %esp
    inc %edx
    copy_in_runs 256
3:  copy_in_runs 32
    copy_in_runs 4
    copy_in_runs 1
    xor %eax, %eax
user_access_failed:
    test %edx, %edx
    jz 4f
    load_all 0, %esp
4:
finish user_access_copy
user_access_end:

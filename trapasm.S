// The way into and out of the kernel. Each vector's stub completes a struct trapframe, which the
// processor began, and calls trap() with it.
//
// Traps from user mode and from the kernel take separate paths so that each can tell a debugger
// the truth: a backtrace ends at the first, and goes on into the interrupted code at the second.
#include "x86/registers.h"
#include "x86/trapframe.h"

// The four data segment registers travel as one word, a byte each. Loading them is slow, so the
// kernel runs with the values that a program starts with, and only one that has changed any pays.
.macro get_segments                 // into %eax
    .irp register, %ds, %es, %fs, %gs
    shl $8, %eax
    mov \register, %ecx
    mov %cl, %al
    .endr
.endm

// Loads the four from `word`, unless the interrupted code's, in %eax, are the usual ones: then they
// are right already, on the way in or out.
.macro set_segments word
    cmp $USUAL_SEGMENTS, %eax
    je 1f
    mov \word, %eax
    .irp register, %gs, %fs, %es, %ds
    movzbl %al, %ecx
    mov %ecx, \register
    shr $8, %eax
    .endr
1:
.endm

.macro push_all registers:vararg
    .irp register, \registers
    push \register
    .cfi_adjust_cfa_offset 4
    .endr
.endm

.macro pop_all registers:vararg
    .irp register, \registers
    pop \register
    .cfi_adjust_cfa_offset -4
    .endr
.endm

.macro save_frame
    push_all %eax, %ecx, %edx, %ebx, %ebp, %esi, %edi
    get_segments
    push_all %eax
    .cfi_rel_offset %edi, TRAPFRAME_EDI
    .cfi_rel_offset %esi, TRAPFRAME_EDI + 4
    .cfi_rel_offset %ebp, TRAPFRAME_EDI + 8
    .cfi_rel_offset %ebx, TRAPFRAME_EDI + 12
    set_segments $USUAL_SEGMENTS
    cld                             // C code assumes it; the interrupted code may not
.endm

.macro restore_frame
    pop_all %eax
    set_segments %eax
    pop_all %edi, %esi, %ebp, %ebx, %edx, %ecx, %eax
    .cfi_restore %edi
    .cfi_restore %esi
    .cfi_restore %ebp
    .cfi_restore %ebx
    add $8, %esp                    // the vector and the error code
    .cfi_adjust_cfa_offset -8
    iret
.endm

    .cfi_sections .debug_frame
    .text

// One stub for each vector, TRAP_STUB_SIZE bytes apart. The processor pushes an error code for
// some exceptions only; the other stubs push a 0, so that every frame has one shape.
    .balign TRAP_STUB_SIZE
    .globl trap_stubs
    .type trap_stubs, @function
trap_stubs:
    .cfi_startproc
    .cfi_undefined %eip
    .set vector, 0
    .rept VECTOR_COUNT - 1
    .if vector >= 32 || ((VECTORS_WITH_ERROR_CODE >> (vector & 31)) & 1) == 0
    push $0
    .endif
    push $vector
    jmp 1f
    .set vector, vector + 1
    .balign TRAP_STUB_SIZE
    .endr
    push $0                         // the last is for system calls, which only programs make
    push $vector
    jmp trap_entry
1:  testb $3, 12(%esp)              // the privilege level in the saved %cs
    jz trap_from_kernel
    .cfi_endproc
    .size trap_stubs, . - trap_stubs

    .type trap_entry, @function
trap_entry:
    .cfi_startproc
    .cfi_undefined %eip
    save_frame
    xor %ebp, %ebp                  // never follow the user's frame pointer
    push %esp
    call trap
    add $4, %esp
    .size trap_entry, . - trap_entry

// Returns to user mode through the trap frame at %esp.
    .globl trapret
    .type trapret, @function
trapret:
    restore_frame
    .cfi_endproc
    .size trapret, . - trapret

    .type trap_from_kernel, @function
trap_from_kernel:
    .cfi_startproc
    .cfi_signal_frame
    .cfi_def_cfa_offset 20          // vector, error code, %eip, %cs, %eflags
    .cfi_offset %eip, -12
    save_frame
    mov %esp, %eax
    push_all TRAPFRAME_EIP(%eax), %ebp  // looks like a call, for the kernel's own backtraces,
    incl 4(%esp)                        // which name the byte before a return address
    mov %esp, %ebp
    push_all %eax
    call trap
    add $12, %esp
    .cfi_adjust_cfa_offset -12
    restore_frame
    .cfi_endproc
    .size trap_from_kernel, . - trap_from_kernel

// A new process has never called swtch, so fork makes up a context that "returns" to first_run.
// Debuggers name a caller by the byte before the return address; the nop is that byte.
    .type new_process, @function
new_process:
    .cfi_startproc
    .cfi_undefined %eip
    nop
    .globl first_run
first_run:
    call forkret
    call leave_kernel
    jmp trapret
    .cfi_endproc
    .size new_process, . - new_process

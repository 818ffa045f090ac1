// void swtch(struct context **from, struct context *to)
//
// Leaves one kernel thread and resumes another. To the caller this is an ordinary call that takes
// a long time, so only the registers that a callee must preserve need saving. They go on the old
// stack, under the return address, where they form a struct context.
//
// Both stacks hold the same layout at the moment of the change. That is why one set of .cfi notes
// lets GDB unwind at every instruction: into the old thread above the change, the new one below.

.macro save register
    push \register
    .cfi_adjust_cfa_offset 4
    .cfi_rel_offset \register, 0
.endm

.macro restore register
    pop \register
    .cfi_adjust_cfa_offset -4
    .cfi_restore \register
.endm

    .cfi_sections .debug_frame
    .text
    .globl swtch
    .type swtch, @function
swtch:
    .cfi_startproc
    save %ebp
    save %edi
    save %esi
    save %ebx

    mov 20(%esp), %ecx              // from
    mov %esp, (%ecx)
    mov 24(%esp), %esp              // to: from here on, we are the other thread

    restore %ebx
    restore %esi
    restore %edi
    restore %ebp
    ret                             // to where that thread called swtch
    .cfi_endproc
    .size swtch, . - swtch

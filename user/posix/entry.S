// The ways into the kernel; layer.h has their prototypes.
#define SYSCALL(number, name, count) .set CALL_##name, number
#include "abi/syscalls.h"

.macro function name
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
.endm

.macro end name
    .cfi_endproc
    .size \name, . - \name
.endm

// Turns Baton's -1 into a negated error, and returns.
.macro return_result
    cmp $-1, %eax
    jne 1f
    mov $CALL_last_error, %eax
    int $0x40
    neg %eax
1:  ret
.endm

    .cfi_sections .debug_frame
    .text

function trap
    mov 28(%esp), %eax
    int $0x40
    return_result
end trap

// If pthread_cancel's signal finds a thread from __cp_begin up to __cp_end, the call has not been
// made yet, and musl's handler sends the thread to __cp_cancel.
    .globl __cp_begin, __cp_end, __cp_cancel
function trap_or_cancel
__cp_begin:
    mov 32(%esp), %eax
    cmpl $0, (%eax)
    jne __cp_cancel
    mov 28(%esp), %eax
    int $0x40
__cp_end:
    return_result
__cp_cancel:
    jmp cancel_now
end trap_or_cancel

// void leave(const struct last_calls *calls): see threads.c. The kernel takes a call's arguments
// from just above %esp, so we point that at each list in turn, and use no stack.
function leave
    mov 4(%esp), %ebx
    lea -4(%ebx), %esp
    mov $CALL_munmap, %eax
    int $0x40
    mov 8(%ebx), %eax
    movl $0, (%eax)
    lea 4(%ebx), %esp
    mov $CALL_futex_wake, %eax
    int $0x40
    mov $CALL_thread_end, %eax
    int $0x40
end leave

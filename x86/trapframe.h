// The vectors, and what a trap leaves on the stack. Assembly includes it.
#pragma once

#define VECTOR_DEBUG 1
#define VECTOR_NMI 2
#define VECTOR_NO_FPU 7
#define VECTOR_DOUBLE_FAULT 8
#define VECTOR_PAGE_FAULT 14
#define VECTOR_IRQ0 32
#define VECTOR_TIMER 48
#define VECTOR_KICK 49 // "look at your run queue"
#define VECTOR_SPURIOUS 63
#define VECTOR_COUNT 65 // the last is SYSCALL_VECTOR

#define VECTORS_WITH_ERROR_CODE 0x60227d00 // a bit each: 8, 10 to 14, 17, 21, 29, 30
#define TRAP_STUB_SIZE 16
#define TRAPFRAME_EDI 4
#define TRAPFRAME_EIP 40

// A trap frame's first word, as every program starts with it. USER_DS is flat, so it serves the
// kernel just as well.
#define USUAL_SEGMENTS (USER_DS << 24 | USER_DS << 16 | THIS_CPU << 8 | THREAD_LOCAL)

#ifndef __ASSEMBLER__
#include "lib/base.h"
#include "x86/registers.h"

enum { IRQ_KEYBOARD = 1, IRQ_SERIAL = 4, IRQ_IDE = 14 };

// The interrupted registers, as they lie on the kernel stack.
struct trapframe {
    uint32_t gs : 8, fs : 8, es : 8, ds : 8; // from here, pushed by trapasm.S
    uint32_t edi, esi, ebp, ebx, edx, ecx, eax;
    uint32_t vector;
    uint32_t error; // from here, pushed by the processor
    uint32_t eip, cs, eflags;
    uint32_t esp, ss; // only in a trap from user mode
};
_Static_assert(SEGMENT_COUNT * 8 <= 256, "a selector must fit in a byte");
_Static_assert(offsetof(struct trapframe, edi) == TRAPFRAME_EDI, "trapasm.S relies on it");
_Static_assert(offsetof(struct trapframe, eip) == TRAPFRAME_EIP, "trapasm.S relies on it");

// The registers with which a program starts.
static inline struct trapframe trapframe_for_user(uint32_t entry, uint32_t esp)
{
    return (struct trapframe){
        .eip = entry,
        .esp = esp,
        .eflags = EFLAGS_ALWAYS | EFLAGS_INTERRUPTS,
        .cs = USER_CS,
        .ss = USER_DS,
        .ds = USER_DS,
        .es = USER_DS,
        .fs = THIS_CPU,
        .gs = THREAD_LOCAL,
    };
}

static inline bool from_user(const struct trapframe *tf)
{
    return tf->cs & 3;
}
#endif

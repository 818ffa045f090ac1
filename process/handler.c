// Running a signal handler. The interrupted registers are saved on the thread's own stack, in a
// *signal frame*. So handlers can nest, and a handler that jumps out leaves nothing behind in the
// kernel. But the program can change a frame, so we trust nothing in it.
//
//     the interrupted code's stack | signal frame | frame's address | signal | restorer | <- %esp
#include "process/handler.h"

#include "abi/errors.h"
#include "debug/faults.h"
#include "lib/string.h"
#include "mm/user.h"

enum { STACK_ALIGNMENT = 16 }; // of a function's arguments, by the i386 ABI

uaddr_t handler_frame_address(const struct proc *self, uint32_t flags)
{
    const struct signals *own = &self->signals;
    uaddr_t top = self->tf->esp;

    if (flags & ACTION_OTHER_STACK && own->stack_end &&
        (top <= own->stack_start || top > own->stack_end))
        top = own->stack_end;
    return (top - sizeof(struct signal_frame)) & -STACK_ALIGNMENT;
}

void handler_enter(struct proc *self, uaddr_t address, uaddr_t handler, uaddr_t restorer,
                   struct signal_info info, signal_set mask)
{
    const struct trapframe *tf = self->tf;
    struct signal_frame frame = {
        info,
        mask,
        tf->edi,
        tf->esi,
        tf->ebp,
        tf->ebx,
        tf->edx,
        tf->ecx,
        tf->eax,
        tf->eip,
        tf->eflags,
        tf->esp,
        self->last_error,
        .fpu_used = self->fpu.used,
    };
    const uint32_t call[] = {restorer, info.number, address}; // as if the restorer had called it
    const uaddr_t esp = address - STACK_ALIGNMENT - sizeof *call;

    fpu_put_away();
    if (self->fpu.used)
        memcpy(frame.fpu, self->fpu.registers, sizeof frame.fpu);
    int err = copy_to_user(address, &frame, sizeof frame);
    if (err || (err = copy_to_user(esp, call, sizeof call)))
        fault_kill(SIGSEGV, err == -ENOMEM ? "out of memory" : "no stack for a signal handler",
                   esp);
    self->fpu.used = false;
    *self->tf = trapframe_for_user(handler, esp);
}

void handler_return(struct proc *self)
{
    const uaddr_t address = self->signals.resume_from;
    struct trapframe *tf = self->tf;
    struct signal_frame frame;

    if (copy_from_user(&frame, address, sizeof frame))
        fault_kill(SIGSEGV, "a signal handler's frame has gone", address);
    *tf = trapframe_for_user(frame.eip, frame.esp); // so the segments are a program's
    tf->eflags |= frame.eflags & EFLAGS_FOR_PROGRAMS;
    tf->edi = frame.edi;
    tf->esi = frame.esi;
    tf->ebp = frame.ebp;
    tf->ebx = frame.ebx;
    tf->edx = frame.edx;
    tf->ecx = frame.ecx;
    tf->eax = frame.eax;
    self->last_error = frame.last_error;
    fpu_replace(&self->fpu, frame.fpu_used ? frame.fpu : NULL);

    acquire(&ptable.lock);
    self->signals.resume_from = 0;
    if (self->signals.lone_frame == address)
        self->signals.lone_frame = 0;
    signal_set_mask(frame.mask);
    release(&ptable.lock);
}

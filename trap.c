// Every way into the kernel ends up in trap(). It is also where a process is preempted and where
// it acts on a kill: on the way out, when it is known to hold no spinlock.
#include "trap.h"

#include "abi/errors.h"
#include "debug/chaos.h"
#include "debug/faults.h"
#include "debug/trace.h"
#include "debug/watchdog.h"
#include "dev/terminal.h"
#include "fs/reclaim.h"
#include "ide.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"
#include "x86/apic.h"
#include "x86/power.h"

static STEPPABLE void interrupt(uint32_t vector)
{
    switch (vector) {
    case VECTOR_TIMER:
        timer_interrupt();
        break;
    case VECTOR_KICK: // bringing us into trap() was all that it had to do
        break;
    case VECTOR_IRQ0 + IRQ_IDE:
        ide_interrupt();
        break;
    case VECTOR_IRQ0 + IRQ_KEYBOARD:
    case VECTOR_IRQ0 + IRQ_SERIAL:
        terminal_interrupt();
        break;
    default: // spurious, from either kind of controller: it must not be acknowledged
        return;
    }
    lapic_end_of_interrupt();
}

// Whether the trap came from the program, or from a copy that the kernel was making for it.
static bool for_user(const struct trapframe *tf)
{
    return from_user(tf) ||
           (tf->eip >= (uintptr_t)user_access_start && tf->eip < (uintptr_t)user_access_end);
}

static void page_fault(struct trapframe *tf)
{
    const uaddr_t address = read_cr2();
    const bool writing = tf->error & FAULT_WAS_WRITE;

    if (!for_user(tf))
        fault_in_kernel(tf, address);
    TRACE(TRACE_FAULT, address, 0, writing ? "write" : "read");
    // A copy may not sleep if its caller holds a spinlock, or is in the file system already.
    const bool may_sleep = tf->eflags & EFLAGS_INTERRUPTS && !myproc()->txn;
    int err = vm_fault(myspace(), address, writing);
    if (err && may_sleep) {
        interrupts_on();
        if (err == -ENOPAGE)
            err = vm_bring_in(myspace(), address, writing);
        if (err == -ENOMEM && (reclaim_memory() || (from_user(tf) && myproc()->killed)))
            err = 0; // the instruction will fault again
    }
    if (err == -ENOMEM && from_user(tf) && myproc()->process_id == INIT_PID) {
        myproc()->sched.preempt = true; // init must not die: let others run, and fault again
    } else if (err && from_user(tf)) {
        fault_in_user(tf, address, err);
    } else if (err) {
        tf->eip = (uintptr_t)user_access_failed;
        tf->eax = err;
    }
}

static STEPPABLE void exception(struct trapframe *tf)
{
    if (tf->vector == VECTOR_PAGE_FAULT)
        page_fault(tf);
    else if (from_user(tf) && tf->vector == VECTOR_NO_FPU)
        fpu_claim(&myproc()->fpu);
    else if (from_user(tf))
        fault_in_user(tf, tf->eip, 0);
    else if (tf->vector != VECTOR_DEBUG) // a user's single step can arrive just after the `int`
        fault_in_kernel(tf, tf->eip);
}

inline void leave_kernel(void)
{
    struct proc *self = myproc();

    // Programs are preempted here. A CPU that sets the flag just after we look also interrupts us.
    if (PEEK(self->sched.preempt))
        yield();
    // With interrupts off, the kick for a signal that we miss here comes as soon as we have left.
    for (interrupts_off(); PEEK(self->signals.attention) && !self->killed; interrupts_off())
        signal_deliver();
    if (self->killed) {  // a killed process exits here, where it is in no one's way
        interrupts_on(); // we may have come from an interrupt, and exit can take a while
        exit(signal_exit_status(self));
    }
    if (self->held || read_this_cpu(offsetof(struct cpu, held)))
        lockcheck_leaving_kernel();
}

void trap(struct trapframe *tf)
{
    if (tf->vector == SYSCALL_VECTOR) {
        syscall();
        leave_kernel();
        return;
    }
    if (tf->vector == VECTOR_NMI) { // can arrive anywhere, so must take no lock
        stop_if_asked();
        tlb_answer();
        watchdog_answer(tf);
        return;
    }
    if (tf->vector >= VECTOR_IRQ0) {
        IF_RACE_CHECKED(race_in_interrupt(tf));
        IF_SEARCHING(chaos_interrupt_begins());
        interrupt(tf->vector);
        IF_RACE_CHECKED(race_in_interrupt(NULL));
        IF_SEARCHING(chaos_interrupt_ends(tf));
    } else {
        exception(tf);
    }

    if (from_user(tf))
        leave_kernel();
    else if (myproc() && PEEK(myproc()->sched.preempt) && tf->eflags & EFLAGS_INTERRUPTS)
        yield(); // kernel code that had interrupts on held no spinlock, so it too can be preempted
}

// Signals, of which a kill is one.
#pragma once

#include "abi/calls.h"
#include "mm/layout.h"
#include "sched/timer.h"
#include "x86/fpu.h"
#include "x86/trapframe.h"

struct proc;

// Guarded by ptable.lock, though the process itself may peek.
struct signals {
    uint32_t pending; // a bit for each caught signal whose handler has yet to run
    int fatal;        // which signal set `killed`
    bool attention;   // signal_deliver has something to do
    int group;        // Ctrl-C goes to one group; 0 is none
    struct timer alarm;

    // Changed only by the process itself.
    uaddr_t actions[NSIG];
    uaddr_t restorer; // where a handler returns to; it calls sigreturn
    bool in_handler, returning;
    struct trapframe saved; // what the handler interrupted
    struct fpu_state saved_fpu;
};

// These three need ptable.lock.
void signal_post(struct proc *p, int signal);
void signal_inherit(struct proc *child);
void signal_forget_handlers(struct proc *p);

// For Ctrl-C.
void signal_foreground(void);
// Turns the trap frame towards a handler, or back from one.
void signal_deliver(void);
// What a killed process exits with.
int signal_exit_status(const struct proc *p);

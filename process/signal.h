// Signals. process/signal.c explains the idea.
#pragma once

#include "abi/calls.h"
#include "mm/layout.h"
#include "sched/timer.h"
#include "x86/fpu.h"
#include "x86/trapframe.h"

struct proc;

// Guarded by ptable.lock, though the thread itself may peek.
struct signals {
    uint32_t pending; // a bit for each caught signal whose handler has yet to run
    bool attention;   // signal_deliver has something to do
    bool retired;     // the thread has ended, and runs no more handlers
    bool doomed;      // `killed` was set for all the process's threads,
    int exit_status;  // and this is the status to exit with

    // For the whole process. Only the main thread's copy is used.
    int group; // Ctrl-C goes to one group; 0 is none
    struct timer alarm;
    uaddr_t actions[NSIG];
    uaddr_t restorer; // where a handler returns to; it calls sigreturn

    // Changed only by the thread itself.
    bool in_handler, returning;
    struct trapframe saved; // what the handler interrupted
    struct fpu_state saved_fpu;
    int saved_error; // its last_error, which it may not have asked for yet
};

// These need ptable.lock.
// A handler runs in p or, if that has ended, in another of its process's threads.
void signal_post(struct proc *p, int signal);
// Kills every thread of p's process but `spared`, which may be NULL.
void signal_doom(struct proc *p, int exit_status, const struct proc *spared);
void signal_inherit(struct proc *child);
void signal_forget_handlers(struct proc *p);
// For a thread that ends: passes its pending signals to another thread.
void signal_retire(struct proc *p);
// For a thread that becomes the main thread, in place of `old`.
void signal_take_over(struct proc *p, struct proc *old);

// For Ctrl-C: sends SIGINT to the foreground group.
void signal_foreground(void);
// Turns the trap frame towards a handler, or back from one.
void signal_deliver(void);
// What a killed process exits with.
int signal_exit_status(const struct proc *p);

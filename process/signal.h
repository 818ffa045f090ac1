// Signals. process/signal.c explains the idea.
#pragma once

#include "abi/calls.h"
#include "mm/layout.h"
#include "process/pending.h"
#include "sched/timer.h"

struct proc;

// What a process's threads share. Only the main thread's copy is used.
struct process_signals {
    struct signal_action actions[NSIG];
    uaddr_t restorer;       // where a handler returns to; it calls sigreturn
    struct pending pending; // for whichever thread does not block them

    // See process/group.c.
    int group;
    bool stopped;
    int news; // a status for waitpid, if it has stopped or continued since the parent last asked

    // See process/alarm.c.
    int alarm_interval;
    int cpu_signal, cpu_ticks_left, cpu_interval;
};

// Guarded by ptable.lock, though the thread itself may peek.
struct signals {
    signal_set mask;        // the signals that it blocks
    struct pending pending; // for this thread alone
    bool attention;         // signal_deliver has something to do
    bool interrupt;         // and that includes a signal, so the thread should stop waiting
    bool retired;           // the thread has ended, and takes no more signals
    bool doomed;            // `killed` was set for all the process's threads,
    int exit_status;        // and this is the status to exit with

    uaddr_t lone_frame;    // of an ACTION_ALONE handler that is running
    uaddr_t resume_from;   // a frame that signal_deliver is to go back to
    bool mask_is_for_call; // and at the end of this system call, `usual_mask` comes back
    signal_set usual_mask;
    uaddr_t stack_start, stack_end; // for ACTION_OTHER_STACK

    struct process_signals process;
    struct timer alarm; // the process's too
};

// These need ptable.lock.
// Sends a signal to the thread p or, with `to_process`, to any thread of p's process. Returns 0, or
// -EAGAIN if too many are queued.
int signal_send(struct proc *p, bool to_process, struct signal_info info);
// The same, from the kernel. A signal for a main thread is for its whole process.
void signal_post(struct proc *p, int signal);
// Kills every thread of p's process but `spared`, which may be NULL.
void signal_doom(struct proc *p, int exit_status, const struct proc *spared);
// Makes the thread p call signal_deliver soon, and look again at whatever it is waiting for.
void signal_alert(struct proc *p);
// These two are for the current thread and its process.
void signal_set_mask(signal_set mask);
void signal_set_action(int signal, struct signal_action action);
// For a new process or thread, from the current one.
void signal_inherit(struct proc *child);
void signal_forget_handlers(struct proc *p);
// For the current thread, which is ending.
void signal_retire(void);
// For a thread that becomes the main thread, in place of `old`.
void signal_take_over(struct proc *p, struct proc *old);

// These take ptable.lock, and are for the current thread.
// For a crash. Returns whether a handler will catch it; if not, the caller ends the process.
bool signal_catch_crash(int signal, uaddr_t address);
// Changes the mask until the end of this system call.
void signal_mask_for_call(signal_set mask);
// Acts on pending signals. For a handler, it turns the trap frame towards that, or back from it.
void signal_deliver(void);
// What a killed process exits with.
int signal_exit_status(const struct proc *p);

// In process/alarm.c: for each tick of a CPU that is running p. Needs ptable.lock.
void alarm_tick(struct proc *p);

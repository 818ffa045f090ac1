// Signals, of which a kill is one.
//
// The problem: the target of a signal may be doing anything: running on another CPU, holding locks,
// or asleep in a system call. The sender cannot safely end it, or redirect it, there and then.
//
// The idea: the sender only marks the target, and gets its attention. The target acts on the mark
// itself, when it is next about to return to user space, where it holds no kernel lock.
//
//     sender: signal_send()                     target: leave_kernel(), in trap.c
//       default action: set `killed`   ------>    exit()
//         or, to stop: set `stopped`   ------>    signal_deliver() sleeps until SIGCONT
//       caught: add it to `pending`    ------>    signal_deliver() --> handler --> sigreturn
//
// Each thread has a *mask* of signals that it blocks. A blocked signal stays pending, whatever its
// action, until it is unblocked. A signal for one thread waits in that thread's pending set. One
// for a process waits in the process's set, for the main thread or, if that blocks it, for any
// thread that does not. The actions belong to the process, and a signal that kills or stops one
// thread does so to all.
//
// The invariant: if a pending signal can be taken, some thread that can take it has been alerted.
// No signal is lost to a thread that is just falling asleep, because signal_alert() sets `alerted`,
// and block_on() tests it, both under ptable.lock. That lock guards all of struct signals.
//
// Start reading at signal_send() and signal_deliver(). process/handler.c has the way into a
// handler and back, process/group.c stopping, and process/sigcalls.c the system calls.
#include "process/signal.h"

#include "debug/chaos.h"
#include "debug/faults.h"
#include "lib/string.h"
#include "proc.h"
#include "process/group.h"
#include "process/handler.h"
#include "process/thread.h"
#include "sched/channel.h"

#define UNBLOCKABLE (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))
// The default action of these is to do nothing; of the next, to stop; and of the rest, to kill.
#define HARMLESS \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH))
#define STOPPING \
    (SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

static struct process_signals *process_of(const struct proc *p)
{
    return &p->main->signals.process;
}

static bool is_caught(const struct proc *p, int signal)
{
    const uaddr_t handler = process_of(p)->actions[signal].handler;

    return handler != ACTION_DEFAULT && handler != (uaddr_t)ACTION_IGNORE;
}

static bool is_ignored(const struct proc *p, int signal)
{
    const uaddr_t handler = process_of(p)->actions[signal].handler;

    return handler == ACTION_DEFAULT ? SIGNAL_BIT(signal) & HARMLESS : !is_caught(p, signal);
}

// The pending signals that the thread could act on now.
static signal_set deliverable(const struct proc *p)
{
    const struct signals *own = &p->signals;
    const signal_set left_to_us = p == p->main ? ~(signal_set)0 : p->main->signals.mask;
    const signal_set pending = own->pending.set | (process_of(p)->pending.set & left_to_us);

    return own->lone_frame ? 0 : pending & ~own->mask;
}

void signal_alert(struct proc *p)
{
    p->signals.attention = p->alerted = true;
    if (p->state == SLEEPING && !p->waiter->uninterruptible)
        wake_if_asleep(p);
    else if (p->state == RUNNING)
        cpu_kick(p->sched.cpu);
    if (p->killed)
        update_inheritance(p); // a killed process outranks all others: see own_rank
}

static void alert_if_deliverable(struct proc *p)
{
    if ((p->signals.interrupt = deliverable(p)))
        signal_alert(p);
}

void signal_doom(struct proc *p, int exit_status, const struct proc *spared)
{
    for_each_thread (thread, p) {
        if (thread == spared || thread->signals.doomed)
            continue;
        thread->signals.exit_status = exit_status; // first: read as soon as `killed` is seen
        thread->signals.doomed = true;
        thread->killed = true;
        signal_alert(thread);
    }
}

// For a signal that has no handler.
static void act_by_default(struct proc *p, int signal)
{
    if (is_ignored(p, signal))
        return;
    if (SIGNAL_BIT(signal) & STOPPING)
        process_stop(p->main, signal);
    else
        signal_doom(p, STATUS_SIGNALLED + signal, NULL);
}

static void discard_pending(struct proc *p, signal_set unwanted)
{
    pending_discard(&process_of(p)->pending, unwanted);
    for_each_thread (thread, p)
        pending_discard(&thread->signals.pending, unwanted);
}

// A thread of p's process that would take one of those signals, the main one if it would; or NULL.
static struct proc *thread_to_take(struct proc *p, signal_set signals)
{
    for_each_thread (thread, p)
        if (signals & ~thread->signals.mask)
            return thread;
    return NULL;
}

int signal_send(struct proc *p, bool to_process, struct signal_info info)
{
    const signal_set bit = SIGNAL_BIT(info.number);

    chaos_point_on(p, CALLER());
    if (bit & STOPPING) {
        discard_pending(p, SIGNAL_BIT(SIGCONT));
    } else if (info.number == SIGCONT) { // it has this effect even if it is blocked or ignored
        discard_pending(p, STOPPING);
        process_continue(p->main);
    }

    to_process |= p->signals.retired;
    struct proc *taker = to_process ? thread_to_take(p, bit) : bit & ~p->signals.mask ? p : NULL;
    if (taker && !is_caught(p, info.number)) {
        act_by_default(p, info.number);
        return 0;
    }
    const int err = pending_add(to_process ? &process_of(p)->pending : &p->signals.pending, info);
    if (taker)
        alert_if_deliverable(taker);
    wakeup(&process_of(p)->pending); // for signal_wait
    return err;
}

void signal_post(struct proc *p, int signal)
{
    signal_send(p, p == p->main, (struct signal_info){.number = signal, .code = SENT_BY_KERNEL});
}

bool signal_catch_crash(int signal, uaddr_t address)
{
    struct proc *self = myproc();

    acquire(&ptable.lock);
    // A crash cannot wait: the instruction would only fail again.
    const bool caught = is_caught(self, signal) && !self->signals.lone_frame &&
                        !(self->signals.mask & SIGNAL_BIT(signal));
    if (caught)
        signal_send(self, false, (struct signal_info){signal, SENT_BY_KERNEL, .value = address});
    release(&ptable.lock);
    return caught;
}

void signal_set_mask(signal_set mask)
{
    struct proc *self = myproc();

    self->signals.mask = mask & ~UNBLOCKABLE;
    alert_if_deliverable(self);
    // We may have been the thread that was alerted for one of the process's signals.
    struct proc *other = thread_to_take(self, process_of(self)->pending.set & self->signals.mask);
    if (other)
        alert_if_deliverable(other);
}

void signal_mask_for_call(signal_set mask)
{
    struct signals *own = &myproc()->signals;

    acquire(&ptable.lock);
    own->usual_mask = own->mask;
    own->mask_is_for_call = own->attention = true;
    signal_set_mask(mask);
    release(&ptable.lock);
}

void signal_set_action(int signal, struct signal_action action)
{
    process_of(myproc())->actions[signal] = action;
    if (is_ignored(myproc(), signal))
        discard_pending(myproc(), SIGNAL_BIT(signal));
}

// Needs ptable.lock. Acts on signals until one is caught, and returns whether there is such a one.
static bool take_caught_signal(struct proc *self, struct signal_info *info)
{
    for (;;) {
        while (process_of(self)->stopped && !self->killed)
            block_on(&process_of(self)->stopped,
                     &(struct wait_terms){.name = "stopped", .interruptible = true});
        const signal_set wanted = self->killed ? 0 : deliverable(self);
        if (!pending_take(&self->signals.pending, wanted, info) &&
            !pending_take(&process_of(self)->pending, wanted, info))
            return false;
        if (is_caught(self, info->number))
            return true;
        act_by_default(self, info->number);
    }
}

void signal_deliver(void)
{
    struct proc *self = myproc();
    struct signals *own = &self->signals;
    struct signal_action action = {0};
    struct signal_info info = {0};

    interrupts_on(); // we may have come from an interrupt, and the user's stack may fault
    if (own->resume_from)
        handler_return(self);

    acquire(&ptable.lock);
    const bool caught = take_caught_signal(self, &info);
    const bool aborted =
        !caught && self->killed && info.number == SIGABRT && info.sender == self->process_id;
    const signal_set usual_mask = own->mask_is_for_call ? own->usual_mask : own->mask;
    const uaddr_t restorer = process_of(self)->restorer;
    if (caught)
        action = process_of(self)->actions[info.number];
    if (action.flags & ACTION_ONCE)
        process_of(self)->actions[info.number] = (struct signal_action){0};
    const uaddr_t frame = handler_frame_address(self, action.flags);
    if (action.flags & ACTION_ALONE)
        own->lone_frame = frame;
    self->alerted = own->attention = own->mask_is_for_call = false;
    signal_set_mask(caught ? own->mask | action.mask : usual_mask); // alerts us if there is more
    release(&ptable.lock);

    if (aborted) // as after a failed assertion, which deserves a backtrace
        fault_kill(SIGABRT, "abort", self->tf->eip);
    if (caught)
        handler_enter(self, frame, action.handler, restorer, info, usual_mask);
}

void signal_retire(void)
{
    struct proc *self = myproc();
    struct signal_info info;
    const signal_set unblocked = ~self->signals.mask;

    self->signals.retired = true;
    signal_set_mask(~(signal_set)0);
    while (pending_take(&self->signals.pending, unblocked, &info))
        signal_send(self, true, info);
}

void signal_inherit(struct proc *child)
{
    const struct proc *self = myproc();
    struct signals *copy = &child->signals;

    copy->mask = self->signals.mask;
    if (child != child->main) {
        copy->attention = true; // in case the process has just been stopped
        return;
    }
    memcpy(copy->process.actions, process_of(self)->actions, sizeof copy->process.actions);
    copy->process.restorer = process_of(self)->restorer;
    copy->process.group = process_of(self)->group;
    copy->lone_frame = self->signals.lone_frame;
    copy->stack_start = self->signals.stack_start;
    copy->stack_end = self->signals.stack_end;
    // A Ctrl-C that came during the fork was meant for the child too.
    if (self->signals.exit_status == STATUS_SIGNALLED + SIGINT)
        signal_post(child, SIGINT);
}

// For exec. The mask and the pending signals stay, and ignored signals stay ignored.
void signal_forget_handlers(struct proc *p)
{
    p->signals.lone_frame = p->signals.stack_start = p->signals.stack_end = 0;
    for (int signal = 1; signal < NSIG; signal++)
        if (is_caught(p, signal))
            process_of(p)->actions[signal] = (struct signal_action){0};
    alert_if_deliverable(p);
}

void signal_take_over(struct proc *p, struct proc *old)
{
    struct timer *alarm = &old->signals.alarm;

    p->signals.process = old->signals.process;
    if (alarm->deadline.set)
        timer_start(&p->signals.alarm, alarm->deadline, alarm->fire);
    timer_cancel(alarm);
}

int signal_exit_status(const struct proc *p)
{
    return p->signals.doomed ? p->signals.exit_status : STATUS_SIGNALLED + SIGKILL;
}

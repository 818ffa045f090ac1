// Signals, of which a kill is one.
//
// The problem: the target of a signal may be doing anything: running on another CPU, holding locks,
// or asleep in a system call. The sender cannot safely end it, or redirect it, there and then.
//
// The idea: the sender only marks the target, and gets its attention. The target acts on the mark
// itself, when it is next about to return to user space, where it holds no kernel lock.
//
//     sender: signal_post()                     target: leave_kernel(), in trap.c
//       default action: set `killed`   ------>    exit()
//       caught: set a bit in `pending` ------>    signal_deliver() --> handler --> sigreturn
//       then alert(): wake the target, or interrupt its CPU
//
// To run a handler, signal_deliver() saves the trap frame and points it at the handler. The handler
// returns to the restorer, a stub in the program that calls sigreturn, and the saved frame is put
// back. The frame is saved in the kernel, not on the user's stack, so a program cannot forge it.
// The price is that handlers do not nest: while a handler runs, other caught signals stay pending.
//
// Invariant: no signal is lost to a target that is just falling asleep. alert() sets `alerted`, and
// block_on() tests it, both under ptable.lock. That lock guards the rest of struct signals too.
//
// The actions belong to the process, and are kept in its main thread. Each thread has its own
// pending signals. A signal that kills one thread kills them all.
//
// Start reading at signal_post() and signal_deliver().
#include "process/signal.h"

#include "debug/faults.h"
#include "lib/string.h"
#include "mm/user.h"
#include "proc.h"
#include "process/thread.h"
#include "sched/channel.h"
#include "syscall.h"

enum {
    CATCHABLE = 1 << SIGINT | 1 << SIGUSR1 | 1 << SIGALRM | 1 << SIGTERM | 1 << SIGHUP |
                1 << SIGQUIT | 1 << SIGABRT | 1 << SIGUSR2 | 1 << SIGPIPE
};

static int foreground_group; // guarded by ptable.lock

static bool is_catchable(int signal)
{
    return signal > 0 && signal < NSIG && CATCHABLE >> signal & 1;
}

// Makes p notice a new signal soon.
static void alert(struct proc *p)
{
    p->signals.attention = true;
    if (!interrupted(p))
        return;

    p->alerted = true;
    if (p->state == SLEEPING && !p->waiter->uninterruptible)
        wake_if_asleep(p);
    else if (p->state == RUNNING)
        cpu_kick(p->sched.cpu);
    if (p->killed)
        update_inheritance(p); // a killed process outranks all others: see own_rank
}

void signal_doom(struct proc *p, int exit_status, const struct proc *spared)
{
    for_each_thread (thread, p) {
        if (thread == spared || thread->signals.doomed)
            continue;
        thread->signals.exit_status = exit_status; // first: read as soon as `killed` is seen
        thread->signals.doomed = true;
        thread->killed = true;
        alert(thread);
    }
}

// The thread that is to run a handler for a signal sent to p.
static struct proc *recipient(struct proc *p)
{
    for_each_thread (thread, p)
        if (p->signals.retired && !thread->signals.retired)
            return thread;
    return p;
}

void signal_post(struct proc *p, int signal)
{
    const uaddr_t action = p->main->signals.actions[signal];

    if (action == ACTION_DEFAULT) {
        signal_doom(p, STATUS_SIGNALLED + signal, NULL);
    } else if (action != (uaddr_t)ACTION_IGNORE && !(p = recipient(p))->signals.retired) {
        p->signals.pending |= 1 << signal;
        alert(p);
    }
}

// Posts those of p's pending signals afresh, after a change to where they should go.
static void repost(struct proc *p, uint32_t which)
{
    which &= p->signals.pending;
    p->signals.pending &= ~which;
    for (int signal = 1; signal < NSIG; signal++)
        if (which >> signal & 1)
            signal_post(p, signal);
}

void signal_retire(struct proc *p)
{
    p->signals.retired = true;
    repost(p, CATCHABLE);
}

static void copy_settings(struct signals *to, const struct signals *from)
{
    memcpy(to->actions, from->actions, sizeof to->actions);
    to->restorer = from->restorer;
    to->group = from->group;
}

void signal_take_over(struct proc *p, struct proc *old)
{
    struct timer *alarm = &old->signals.alarm;

    copy_settings(&p->signals, &old->signals);
    if (alarm->deadline.set)
        timer_start(&p->signals.alarm, alarm->deadline, alarm->fire);
    timer_cancel(alarm);
}

void signal_inherit(struct proc *child)
{
    const struct signals *own = &myproc()->signals;
    struct signals *copy = &child->signals;

    copy_settings(copy, &myproc()->main->signals);
    if ((copy->in_handler = own->in_handler)) {
        copy->saved = own->saved;
        copy->saved_error = own->saved_error;
        fpu_copy(&copy->saved_fpu, &own->saved_fpu);
    }
    // A Ctrl-C that came during the fork was meant for the child too.
    if (own->exit_status == STATUS_SIGNALLED + SIGINT)
        signal_post(child, SIGINT);
}

// For exec. Ignored signals stay ignored, and a pending signal now has its default effect.
void signal_forget_handlers(struct proc *p)
{
    p->signals.in_handler = false;
    for (int signal = 1; signal < NSIG; signal++)
        if (p->signals.actions[signal] != (uaddr_t)ACTION_IGNORE)
            p->signals.actions[signal] = ACTION_DEFAULT;
    repost(p, CATCHABLE);
}

void signal_foreground(void)
{
    acquire(&ptable.lock);
    for_each_proc (p)
        if (p->state != UNUSED && p->state != EMBRYO && p == p->main && p->pid != INIT_PID &&
            foreground_group && p->signals.group == foreground_group)
            signal_post(p, SIGINT);
    release(&ptable.lock);
}

// Makes it look as if the restorer had called handler(signal).
static void enter_handler(struct proc *self, int signal, uaddr_t handler, uaddr_t restorer)
{
    struct signals *signals = &self->signals;
    const uint32_t call[] = {restorer, signal};
    const uaddr_t esp = ((self->tf->esp - 16) & -16) - sizeof *call;
    const int err = copy_to_user(esp, call, sizeof call);

    if (err)
        fault_kill(err == -ENOMEM ? "out of memory" : "no stack for a signal handler", esp);
    signals->saved = *self->tf;
    signals->saved_error = self->last_error;
    fpu_put_away();
    fpu_copy(&signals->saved_fpu, &self->fpu);
    self->fpu.used = false;
    *self->tf = trapframe_for_user(handler, esp);
}

void signal_deliver(void)
{
    struct proc *self = myproc();
    struct signals *signals = &self->signals;
    int signal = 0;

    interrupts_on(); // we may have come from an interrupt, and the user's stack may fault
    if (signals->returning) {
        *self->tf = signals->saved;
        self->last_error = signals->saved_error;
        fpu_put_away();
        fpu_copy(&self->fpu, &signals->saved_fpu);
    }

    acquire(&ptable.lock);
    if (signals->returning)
        signals->in_handler = signals->returning = false;
    self->alerted = signals->attention = false;
    if (signals->pending && !signals->in_handler) {
        signal = __builtin_ctz(signals->pending);
        signals->pending &= ~(1u << signal);
        signals->in_handler = true;
    }
    const uaddr_t handler = self->main->signals.actions[signal],
                  restorer = self->main->signals.restorer;
    release(&ptable.lock);

    if (signal && !self->killed)
        enter_handler(self, signal, handler, restorer);
}

int signal_exit_status(const struct proc *p)
{
    return p->signals.doomed ? p->signals.exit_status : STATUS_SIGNALLED + SIGKILL;
}

int sys_baton_sigsend(const int32_t *arg)
{
    const int pid = arg[0];
    const int signal = arg[1];

    return signal == SIGKILL || is_catchable(signal) ? kill(pid, signal) : -EINVAL;
}

int sys_baton_sigaction(const int32_t *arg)
{
    const int signal = arg[0];
    const uaddr_t action = arg[1];
    const uaddr_t restorer = arg[2];
    struct proc *self = myproc();

    if (!is_catchable(signal))
        return -EINVAL;
    acquire(&ptable.lock);
    self->main->signals.actions[signal] = action;
    self->main->signals.restorer = restorer;
    for_each_thread (thread, self)
        repost(thread, 1 << signal); // a pending one comes under the new action
    release(&ptable.lock);
    return 0;
}

// The registers go back in signal_deliver, after syscall() has stored this call's result.
int sys_baton_sigreturn(const int32_t *arg)
{
    struct signals *signals = &myproc()->signals;

    if (!signals->in_handler)
        return -EINVAL;
    acquire(&ptable.lock);
    signals->returning = signals->attention = true;
    release(&ptable.lock);
    return 0;
}

static void ring(struct timer *alarm)
{
    signal_post(container_of(alarm, struct proc, signals.alarm), SIGALRM);
}

int sys_baton_alarm(const int32_t *arg)
{
    const int delay = arg[0];

    if (delay < 0)
        return -EINVAL;
    acquire(&ptable.lock);
    struct timer *alarm = &myproc()->main->signals.alarm;
    const int left =
        alarm->deadline.set ? MAX((int32_t)(alarm->deadline.tick - ticks_now()), 1) : 0;
    timer_cancel(alarm);
    if (delay > 0)
        timer_start(alarm, deadline_after(delay), ring);
    release(&ptable.lock);
    return left;
}

int sys_baton_foreground(const int32_t *arg)
{
    const bool joining = arg[0];

    acquire(&ptable.lock);
    if (joining)
        foreground_group = foreground_group % INT32_MAX + 1;
    myproc()->main->signals.group = joining ? foreground_group : 0;
    release(&ptable.lock);
    return 0;
}

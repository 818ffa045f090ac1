// The system calls for signals. Each copies its arguments before it takes ptable.lock.
#include "mm/user.h"
#include "proc.h"
#include "process/thread.h"
#include "syscall.h"

static bool is_signal(int number)
{
    return number > 0 && number < NSIG;
}

static bool is_catchable(int number)
{
    return is_signal(number) && number != SIGKILL && number != SIGSTOP;
}

// ---- Sending

int sys_baton_sigsend(const int32_t *arg)
{
    const int pid = arg[0];
    const int signal = arg[1];

    return is_signal(signal) ? kill(pid, signal) : -EINVAL;
}

static bool is_target(const struct proc *p, int scope, int id)
{
    if (scope == TO_THREAD || scope == TO_PROCESS)
        return p->pid == id;
    if (p != p->main || p->pid == INIT_PID)
        return false;
    return scope == TO_GROUP ? p->signals.process.group == id : p != myproc()->main;
}

// Signal 0 sends nothing, but tells whether there is a target.
int sys_baton_signal_send(const int32_t *arg)
{
    const int scope = arg[0], id = arg[1];
    const uaddr_t from = arg[2];
    struct signal_info info;
    int result = copy_from_user(&info, from, sizeof info);

    if (result)
        return result;
    if ((info.number && !is_signal(info.number)) || scope < TO_THREAD || scope > TO_EVERYONE)
        return -EINVAL;
    info.sender = myproc()->process_id;
    result = -ESRCH;
    acquire(&ptable.lock);
    for_each_proc (p) {
        if (p->state == UNUSED || p->state == EMBRYO || !is_target(p, scope, id))
            continue;
        if (p->pid == INIT_PID)
            result = -EPERM;
        else
            result = info.number ? signal_send(p, scope != TO_THREAD, info) : 0;
    }
    release(&ptable.lock);
    return result;
}

// ---- Actions

int sys_baton_sigaction(const int32_t *arg)
{
    const int signal = arg[0];
    const uaddr_t handler = arg[1], restorer = arg[2];

    if (!is_catchable(signal))
        return -EINVAL;
    acquire(&ptable.lock);
    signal_set_action(signal, (struct signal_action){handler, .flags = ACTION_ALONE});
    myproc()->main->signals.process.restorer = restorer;
    release(&ptable.lock);
    return 0;
}

int sys_baton_signal_action(const int32_t *arg)
{
    const int signal = arg[0];
    const uaddr_t from = arg[1], to = arg[2];
    struct signal_action action = {0};
    const int err = from ? copy_from_user(&action, from, sizeof action) : 0;

    if (err || !(from ? is_catchable(signal) : is_signal(signal)))
        return err ? err : -EINVAL;
    acquire(&ptable.lock);
    const struct signal_action old = myproc()->main->signals.process.actions[signal];
    if (from)
        signal_set_action(signal, action);
    release(&ptable.lock);
    return to ? copy_to_user(to, &old, sizeof old) : 0;
}

int sys_baton_signal_stack(const int32_t *arg)
{
    const uaddr_t start = arg[0];
    const uint32_t size = arg[1];

    myproc()->signals.stack_start = start;
    myproc()->signals.stack_end = start + size;
    return 0;
}

// The registers go back in signal_deliver, after syscall() has stored this call's result.
static int resume_from(uaddr_t frame)
{
    if (!frame)
        return -EINVAL;
    acquire(&ptable.lock);
    myproc()->signals.resume_from = frame;
    myproc()->signals.attention = true;
    release(&ptable.lock);
    return 0;
}

int sys_baton_sigreturn(const int32_t *arg)
{
    return resume_from(myproc()->signals.lone_frame);
}

int sys_baton_signal_resume(const int32_t *arg)
{
    const uaddr_t frame = arg[0];

    return resume_from(frame);
}

// ---- Blocking, and waiting

int sys_baton_signal_mask(const int32_t *arg)
{
    const int how = arg[0];
    const uaddr_t from = arg[1], to = arg[2];
    signal_set set = 0;
    const int err = from ? copy_from_user(&set, from, sizeof set) : 0;

    if (err || (from && (how < MASK_ADD || how > MASK_SET)))
        return err ? err : -EINVAL;
    acquire(&ptable.lock);
    const signal_set old = myproc()->signals.mask;
    if (from)
        signal_set_mask(how == MASK_ADD ? old | set : how == MASK_REMOVE ? old & ~set : set);
    release(&ptable.lock);
    return to ? copy_to_user(to, &old, sizeof old) : 0;
}

int sys_baton_signal_pending(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const struct proc *self = myproc();

    acquire(&ptable.lock);
    const signal_set set = self->signals.pending.set | self->main->signals.process.pending.set;
    release(&ptable.lock);
    return copy_to_user(to, &set, sizeof set);
}

int sys_baton_signal_wait(const int32_t *arg)
{
    const uaddr_t from = arg[0], to = arg[1];
    const int timeout = arg[2];
    const struct wait_terms terms = {"signal", true, deadline_after(timeout)};
    struct proc *self = myproc();
    struct signal_info info = {0};
    signal_set wanted;
    int err = timeout < FOREVER ? -EINVAL : copy_from_user(&wanted, from, sizeof wanted);

    // Try the address first: once the signal has been taken, it cannot be asked for again.
    if (err || (err = copy_to_user(to, &info, sizeof info)))
        return err;
    acquire(&ptable.lock);
    struct pending *shared = &self->main->signals.process.pending;
    while (!pending_take(&self->signals.pending, wanted, &info) &&
           !pending_take(shared, wanted, &info) && !err)
        err = msleep(shared, &ptable.lock, terms);
    release(&ptable.lock);
    return info.number ? copy_to_user(to, &info, sizeof info) : err;
}

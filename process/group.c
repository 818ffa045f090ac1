// Job control.
//
// A shell puts the processes of each job, such as a pipeline, in a *process group*, so that one
// signal can reach them all. One group is in the *foreground*: Ctrl-C and Ctrl-Z go to that group,
// and only it may read the console.
//
// To *stop* a process is to set a flag. Each of its threads then sleeps when it is next about to
// return to user space (signal_deliver), until SIGCONT. A thread that is waiting in a system call
// just goes on waiting, so no call fails because its process was stopped.
#include "process/group.h"

#include "abi/errors.h"
#include "process/thread.h"
#include "sched/channel.h"
#include "syscall.h"

static int foreground; // a group, or 0; guarded by ptable.lock

static int group_of(const struct proc *p)
{
    return p->main->signals.process.group;
}

// A ZOMBIE counts, unless `living`: a job may have ended before its shell has finished setting it
// up.
static bool group_exists(int group, bool living)
{
    for_each_process (p)
        if (group_of(p) == group && !(living && p->state == ZOMBIE))
            return true;
    return false;
}

bool wait_is_for(const struct proc *child, int pid)
{
    if (pid == ANY_CHILD || pid == child->pid)
        return true;
    return pid <= 0 && -group_of(child) == (pid ? pid : -group_of(myproc()));
}

void tell_parent(struct proc *p, int status)
{
    signal_send(p->parent, true, (struct signal_info){SIGCHLD, SENT_BY_KERNEL, p->pid, status});
    channel_wake(p->parent, WAKE_ALL | (p == myproc() ? WAKE_SYNC : 0));
}

static void set_stopped(struct proc *p, bool stopped, int status)
{
    struct process_signals *process = &p->signals.process;

    if (process->stopped == stopped || p->state == ZOMBIE || p->killed)
        return;
    process->stopped = stopped;
    process->news = status;
    for_each_thread (thread, p)
        signal_alert(thread);
    tell_parent(p, status);
}

void process_stop(struct proc *p, int signal)
{
    set_stopped(p, true, STATUS_STOPPED + signal);
}

void process_continue(struct proc *p)
{
    set_stopped(p, false, STATUS_CONTINUED);
}

bool take_news(struct proc *child, int how, int *status)
{
    struct process_signals *process = &child->signals.process;

    if (!process->news || !(how & (process->stopped ? WUNTRACED : WCONTINUED)))
        return false;
    *status = process->news;
    process->news = 0;
    return true;
}

// ---- The console

// Needs ptable.lock.
static void signal_group(int group, int signal)
{
    for_each_process (p)
        if (group_of(p) == group && p->pid != INIT_PID)
            signal_post(p, signal);
}

// While init's group has the console, no shell is looking after jobs. Nobody would continue a
// process that the console had stopped, so it stops none.
static bool has_job_control(void)
{
    return foreground != INIT_PID;
}

void signal_foreground(int signal)
{
    acquire(&ptable.lock);
    if (signal != SIGTSTP || has_job_control())
        signal_group(foreground, signal);
    release(&ptable.lock);
}

// Needs ptable.lock.
static bool is_in_background(void)
{
    return group_of(myproc()) != foreground && group_exists(foreground, true);
}

bool is_in_foreground(void)
{
    acquire(&ptable.lock);
    const bool result = !is_in_background();
    release(&ptable.lock);
    return result;
}

// A background job that reads is stopped, until its shell brings it to the foreground.
int may_read_console(void)
{
    acquire(&ptable.lock);
    const struct process_signals *process = &myproc()->main->signals.process;
    const bool barred = has_job_control() && is_in_background();
    if (barred && !process->stopped)
        signal_group(process->group, SIGTTIN);
    const int result = process->stopped ? 0 : !barred ? 1 : interrupted(myproc()) ? -EINTR : -EIO;
    release(&ptable.lock);
    return result;
}

int set_foreground(int group)
{
    acquire(&ptable.lock);
    const int result = group && !group_exists(group, false) ? -EPERM : foreground;
    if (group && result >= 0)
        foreground = group;
    release(&ptable.lock);
    return result;
}

// ---- System calls

int sys_baton_foreground(const int32_t *arg)
{
    const bool joining = arg[0];

    acquire(&ptable.lock);
    const int group = myproc()->main->signals.process.group = myproc()->process_id;
    if (joining || foreground == group)
        foreground = joining ? group : 0;
    release(&ptable.lock);
    return 0;
}

// A process may move itself or a child, to a group that exists or to a new one named after it.
int sys_baton_setpgid(const int32_t *arg)
{
    const int pid = arg[0] ? arg[0] : myproc()->process_id, group = arg[1] ? arg[1] : pid;
    int err = group < 0 ? -EINVAL : 0;

    acquire(&ptable.lock);
    struct proc *p = proc_find(pid), *self = myproc()->main;
    if (!err && (!p || p != p->main || (p != self && p->parent != self)))
        err = -ESRCH;
    if (!err && group != pid && !group_exists(group, false))
        err = -EPERM;
    if (!err)
        p->signals.process.group = group;
    release(&ptable.lock);
    return err;
}

int sys_baton_getpgid(const int32_t *arg)
{
    const int pid = arg[0];

    acquire(&ptable.lock);
    const struct proc *p = pid ? proc_find(pid) : myproc();
    const int group = p ? group_of(p) : -ESRCH;
    release(&ptable.lock);
    return group;
}

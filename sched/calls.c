// System calls on processes. In a call that changes a process's settings, pid 0 means the caller.
#include "mm/user.h"
#include "proc.h"
#include "process/thread.h"
#include "syscall.h"
#include "x86/power.h"

int sys_fork(const int32_t *arg)
{
    return fork();
}

int sys_exit(const int32_t *arg)
{
    exit(0);
}

int sys_baton_exit_with(const int32_t *arg)
{
    const int status = arg[0];

    exit(status & 0xff);
}

int sys_wait(const int32_t *arg)
{
    int status;

    return wait(ANY_CHILD, &status, WAIT_PATIENT);
}

int sys_baton_waitpid(const int32_t *arg)
{
    const int pid = arg[0];
    const uaddr_t to = arg[1];
    const int flags = arg[2];
    const int how = (flags & ~WNOHANG) | (flags & WNOHANG ? 0 : WAIT_PATIENT);
    int status = 0, result = 0;

    if (flags & ~(WNOHANG | WUNTRACED | WCONTINUED))
        return -EINVAL;
    // Try the address first: once the child is freed, its status cannot be asked for again.
    if (to && !(result = copy_from_user(&status, to, sizeof status)))
        result = copy_to_user(to, &status, sizeof status);
    if (!result && (result = wait(pid, &status, how)) > 0 && to)
        copy_to_user(to, &status, sizeof status);
    return result;
}

int sys_kill(const int32_t *arg)
{
    const int pid = arg[0];

    return kill(pid, SIGKILL);
}

int sys_getpid(const int32_t *arg)
{
    return myproc()->process_id;
}

int sys_baton_yield(const int32_t *arg)
{
    yield();
    return 0;
}

static int adjust(int pid, void (*change)(struct schedinfo *sched, int value), int value)
{
    acquire(&ptable.lock);
    struct proc *p = pid ? proc_find(pid) : myproc();
    if (p) {
        change(&p->sched, value);
        update_inheritance(p);
    }
    release(&ptable.lock);
    return p ? 0 : -ESRCH;
}

static void set_priority(struct schedinfo *sched, int value)
{
    sched->priority = value;
}

static void set_tickets(struct schedinfo *sched, int value)
{
    sched->tickets = value;
}

static void set_affinity(struct schedinfo *sched, int value)
{
    sched->affinity = value;
}

int sys_baton_setpriority(const int32_t *arg)
{
    const int pid = arg[0];
    const int priority = arg[1];

    if (priority < PRIORITY_MIN || priority > PRIORITY_MAX)
        return -EINVAL;
    return adjust(pid, set_priority, priority);
}

int sys_baton_settickets(const int32_t *arg)
{
    const int pid = arg[0];
    const int tickets = arg[1];

    return tickets < 1 || tickets > TICKETS_MAX ? -EINVAL : adjust(pid, set_tickets, tickets);
}

int sys_baton_setaffinity(const int32_t *arg)
{
    const int pid = arg[0];
    const int wanted = arg[1];
    const int present = wanted & ((1 << ncpu) - 1);

    return present ? adjust(pid, set_affinity, present) : -EINVAL;
}

// Nothing needs writing first: every finished call is on the disk already.
int sys_baton_poweroff(const int32_t *arg)
{
    const int status = arg[0];

    power_off(status == 0 ? OUTCOME_SUCCESS : OUTCOME_FAILURE);
}

// System calls on processes. Where one takes a pid to change, 0 means the caller.
#include "mm/user.h"
#include "proc.h"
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

int sys_exit_with(const int32_t *arg)
{
    exit(arg[0] & 0xff);
}

int sys_wait(const int32_t *arg)
{
    int status;

    return wait(ANY_CHILD, &status, true);
}

int sys_waitpid(const int32_t *arg)
{
    const uaddr_t to = arg[1];
    int status = 0, result = 0;

    if (arg[2] & ~WNOHANG)
        return -EINVAL;
    // Try the address first: once the child is freed, its status cannot be asked for again.
    if (to && !(result = copy_from_user(&status, to, sizeof status)))
        result = copy_to_user(to, &status, sizeof status);
    if (!result && (result = wait(arg[0], &status, !arg[2])) > 0 && to)
        copy_to_user(to, &status, sizeof status);
    return result;
}

int sys_kill(const int32_t *arg)
{
    return kill(arg[0], SIGKILL);
}

int sys_getpid(const int32_t *arg)
{
    return myproc()->pid;
}

int sys_yield(const int32_t *arg)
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
        runqueue_reconsider(p);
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

int sys_setpriority(const int32_t *arg)
{
    if (arg[1] < PRIORITY_MIN || arg[1] > PRIORITY_MAX)
        return -EINVAL;
    return adjust(arg[0], set_priority, arg[1]);
}

int sys_settickets(const int32_t *arg)
{
    return arg[1] < 1 || arg[1] > TICKETS_MAX ? -EINVAL : adjust(arg[0], set_tickets, arg[1]);
}

int sys_setaffinity(const int32_t *arg)
{
    const int present = arg[1] & ((1 << ncpu) - 1);

    return present ? adjust(arg[0], set_affinity, present) : -EINVAL;
}

// Nothing needs writing first: every finished call is on the disk already.
int sys_poweroff(const int32_t *arg)
{
    power_off(arg[0] == 0 ? OUTCOME_SUCCESS : OUTCOME_FAILURE);
}

// Making, replacing and waiting for processes.
#include "layer.h"

#include <sys/wait.h>
#include <unistd.h>

// From user/lib/script.c; see tools/build/libnames.pl for the prefix.
int baton_exec_or_interpret(const char *path, char *const argv[], char *const environment[]);

long linux_fork(void)
{
    return BATON(fork);
}

// Copy-on-write makes a fork cheap enough.
__attribute__((weak)) pid_t vfork(void)
{
    return _Fork();
}

long linux_execve(const char *path, char *const argv[], char *const environment[])
{
    const int error = baton_exec_or_interpret(path, argv, environment);

    return error == EISDIR ? -EACCES : -error;
}

long linux_exit_group(int status)
{
    return BATON(exit_with, status);
}

static int linux_status(int status)
{
    enum { STOPPED = 0x7f, CONTINUED = 0xffff };

    if (status == STATUS_CONTINUED)
        return CONTINUED;
    if (status >= STATUS_STOPPED)
        return (status - STATUS_STOPPED) << 8 | STOPPED;
    return status >= STATUS_SIGNALLED ? status - STATUS_SIGNALLED : status << 8;
}

static int64_t children_cpu_us(void)
{
    struct procinfo self;

    BATON(procinfo, own_pid(), &self);
    return (int64_t)self.usage.children_cpu_us;
}

long linux_wait4(int pid, int *status, int flags, int32_t *usage)
{
    const int64_t before = usage ? children_cpu_us() : 0;
    int own;
    const long child = RESTARTING(waitpid, pid, &own, flags);

    if (child > 0 && status)
        *status = linux_status(own);
    if (child > 0 && usage)
        describe_usage(children_cpu_us() - before, usage);
    return child;
}

// It cannot leave a child to be waited for again, or pass over one that has ended.
long linux_waitid(idtype_t type, int id, struct linux_siginfo *info, int flags)
{
    int status = 0;

    if (!(flags & WEXITED) || type > P_PGID)
        return -EINVAL;
    const long child = RESTARTING(waitpid,
                                  type == P_ALL   ? -1
                                  : type == P_PID ? id
                                                  : -id,
                                  &status, flags & ~WEXITED);
    if (child >= 0 && info)
        describe_signal(child ? (struct signal_info){SIGCHLD, SENT_BY_KERNEL, child, status}
                              : (struct signal_info){0},
                        info);
    return only_error(child);
}

long linux_getpid(void)
{
    return own_pid();
}

long linux_getppid(void)
{
    struct procinfo self;

    BATON(procinfo, own_pid(), &self);
    return self.parent;
}

long linux_setpgid(int pid, int group)
{
    return BATON(setpgid, pid, group);
}

long linux_getpgid(int pid)
{
    return BATON(getpgid, pid);
}

// There are no sessions. A new group gives what programs want of one: Ctrl-C no longer reaches it.
long linux_setsid(void)
{
    const long pid = own_pid();

    return BATON(getpgid) == pid || BATON(setpgid) < 0 ? -EPERM : pid;
}

// Making, replacing and waiting for processes.
#include "layer.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

int baton_fork(void);
int baton_getpid(void);
int baton_yield(void);
int baton_exec_with(const char *path, char *const argv[], char *const environment[]);
int baton_waitpid(int pid, int *status, int flags);
_Noreturn void baton_exit_with(int status);

pid_t fork(void)
{
    return layer_result(layer_fork_thread(baton_fork));
}

void _exit(int status)
{
    baton_exit_with(status);
}

pid_t getpid(void)
{
    return baton_getpid();
}
ALSO_FOR_NEWLIB(getpid);

pid_t getppid(void)
{
    struct procinfo info;

    return layer_result(baton_procinfo(0, &info)) < 0 ? -1 : info.parent;
}

int sched_yield(void)
{
    return baton_yield();
}

static pid_t wait_for(pid_t pid, int *status, int flags)
{
    int own;

    if (pid < -1)
        return layer_fail(ENOSYS);      // there are no process groups, and so 0 means any child
    if (flags & ~(WNOHANG | WUNTRACED)) // nothing is ever stopped
        return layer_fail(EINVAL);
    pid = RESTARTING(baton_waitpid(pid ? pid : -1, &own, flags & WNOHANG ? BATON_WNOHANG : 0));
    if (pid > 0 && status)
        *status =
            own >= STATUS_SIGNALLED ? layer_standard_signal(own - STATUS_SIGNALLED) : own << 8;
    return pid;
}

pid_t waitpid(pid_t pid, int *status, int flags)
{
    return wait_for(pid, status, flags);
}

pid_t wait(int *status)
{
    return wait_for(-1, status, 0);
}

// Baton's programs are in "/", but others' expect to find them in these.
static int run(const char *path, char *const argv[], char *const environment[])
{
    static const char *const elsewhere[] = {"/bin/", "/usr/bin/"};

    layer_result(baton_exec_with(path, argv, environment));
    for (size_t i = 0; i < COUNT_OF(elsewhere) && errno == ENOENT; i++)
        if (strncmp(path, elsewhere[i], strlen(elsewhere[i])) == 0)
            return layer_result(
                baton_exec_with(&path[strlen(elsewhere[i]) - 1], argv, environment));
    return -1;
}

// With no PATH, it looks where the shell does.
static int search(const char *name, char *const argv[], char *const environment[])
{
    const char *folders = getenv("PATH");
    char path[MAXPATH + 1];

    if (strchr(name, '/') || !*name)
        return run(name, argv, environment);
    for (folders = folders ? folders : ".:/";; folders++) {
        const size_t length = strcspn(folders, ":");

        strlcpy(path, length ? folders : ".", MIN(MAX(length, 1) + 1, sizeof path));
        strlcat(path, "/", sizeof path);
        strlcat(path, name, sizeof path);
        run(path, argv, environment);
        if ((errno != ENOENT && errno != ENOTDIR && errno != EISDIR) || !*(folders += length))
            return -1;
    }
}

int execve(const char *path, char *const argv[], char *const environment[])
{
    return run(path, argv, environment);
}

int execv(const char *path, char *const argv[])
{
    return run(path, argv, environ);
}

int execvp(const char *name, char *const argv[])
{
    return search(name, argv, environ);
}

static int with_list(__typeof__(run) *start, const char *path, const char *first, va_list rest,
                     bool has_environment)
{
    char *argv[MAXARG + 1] = {(char *)first};

    for (int count = 1; argv[count - 1]; count++) {
        if (count > MAXARG)
            return layer_fail(E2BIG);
        argv[count] = va_arg(rest, char *);
    }
    return start(path, argv, has_environment ? va_arg(rest, char **) : environ);
}

#define DEFINE_WITH_LIST(name, start, has_environment)                           \
    int name(const char *path, const char *first, ...)                           \
    {                                                                            \
        va_list rest;                                                            \
        va_start(rest, first);                                                   \
        const int result = with_list(start, path, first, rest, has_environment); \
        va_end(rest);                                                            \
        return result;                                                           \
    }
DEFINE_WITH_LIST(execl, run, false)
DEFINE_WITH_LIST(execle, run, true)
DEFINE_WITH_LIST(execlp, search, false)

// Ctrl-C is for the command alone.
int system(const char *command)
{
    int status = -1;

    if (!command)
        return 1;
    const _sig_func_ptr old = layer_set_handler(SIGINT, SIG_IGN);
    const pid_t pid = layer_result(layer_fork_thread(baton_fork));
    if (pid == 0) {
        layer_set_handler(SIGINT, old);
        run("/sh", (char *[]){"sh", "-c", (char *)command, NULL}, environ);
        baton_exit_with(127);
    }
    while (pid > 0 && wait_for(pid, &status, 0) < 0 && errno == EINTR)
        continue;
    layer_set_handler(SIGINT, old);
    return status;
}

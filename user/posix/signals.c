// Signals. Baton's handlers never nest, so sa_mask has nothing left to block.
#include "layer.h"

#include <signal.h>
#include <unistd.h>

enum { TICKS_PER_SECOND = 1000000 / TICK_US };

int baton_sigsend(int pid, int number);
int baton_sigaction(int number, void (*handler)(int), int (*restorer)(void));
int baton_sigreturn(void);
int baton_alarm(int ticks);

static struct sigaction actions[NSIG];
static _Thread_local bool restarting; // as the last handler to run in this thread wanted

// The two numberings agree but for these. Returns 0 for a signal that Baton lacks.
static int own_signal(int number)
{
    if (number == SIGUSR1 || number == SIGUSR2)
        return number == SIGUSR1 ? BATON_SIGUSR1 : BATON_SIGUSR2;
    return number == BATON_SIGUSR1 || number == BATON_SIGUSR2 ? 0 : number;
}

int layer_standard_signal(int own)
{
    return own == BATON_SIGUSR1 ? SIGUSR1 : own == BATON_SIGUSR2 ? SIGUSR2 : own;
}

bool layer_restarts(int result)
{
    return result == -1 && restarting && baton_last_error() == EINTR;
}

static void handle(int own)
{
    const int number = layer_standard_signal(own);
    const struct sigaction action = actions[number];

    if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN)
        action.sa_handler(number);
    restarting = action.sa_flags & SA_RESTART;
}

static int change_action(int number, const struct sigaction *new, struct sigaction *old)
{
    if (number <= 0 || number >= NSIG)
        return layer_fail(EINVAL);
    if (new != NULL &&new->sa_flags & ~SA_RESTART)
        return layer_fail(ENOSYS);
    const struct sigaction before = actions[number];

    if (new) {
        const _sig_func_ptr handler = new->sa_handler == SIG_IGN   ? (_sig_func_ptr)ACTION_IGNORE
                                      : new->sa_handler == SIG_DFL ? (_sig_func_ptr)ACTION_DEFAULT
                                                                   : handle;
        actions[number] = *new;
        if (baton_sigaction(own_signal(number), handler, baton_sigreturn) < 0) {
            actions[number] = before;
            return layer_fail(number == SIGKILL || number == SIGSTOP ? EINVAL : ENOSYS);
        }
    }
    if (old)
        *old = before;
    return 0;
}

int sigaction(int number, const struct sigaction *new, struct sigaction *old)
{
    return change_action(number, new, old);
}

_sig_func_ptr layer_set_handler(int number, _sig_func_ptr handler)
{
    const struct sigaction new = {.sa_handler = handler, .sa_flags = SA_RESTART};
    struct sigaction old = {0};

    return change_action(number, &new, &old) < 0 ? SIG_ERR : old.sa_handler;
}

_sig_func_ptr signal(int number, _sig_func_ptr handler)
{
    return layer_set_handler(number, handler);
}

static int send(pid_t pid, int number)
{
    struct procinfo info;

    if (number < 0 || number >= NSIG)
        return layer_fail(EINVAL);
    if (pid <= 0) // there are no process groups
        return layer_fail(ENOSYS);
    if (layer_result(number ? baton_sigsend(pid, own_signal(number))
                            : baton_procinfo(pid, &info)) == 0)
        return 0;
    return layer_fail(errno == EINVAL ? ENOSYS : errno);
}

int kill(pid_t pid, int number)
{
    return send(pid, number);
}
ALSO_FOR_NEWLIB(kill);

int raise(int number)
{
    return send(layer_thread_id, number);
}

void abort(void)
{
    send(layer_thread_id, SIGABRT);
    layer_set_handler(SIGABRT, SIG_DFL); // a handler has returned
    for (;;)
        send(layer_thread_id, SIGABRT);
}

unsigned alarm(unsigned seconds)
{
    const int left = baton_alarm(MIN(seconds, INT32_MAX / TICKS_PER_SECOND) * TICKS_PER_SECOND);

    return DIVIDE_UP(left, TICKS_PER_SECOND);
}

int pause(void)
{
    int never = 0;

    while (baton_futex_wait(&never, 0, FOREVER) >= 0)
        continue;
    return layer_fail(EINTR);
}

// The kill command. It runs inside the shell too, so it must never exit.
#include "user/lib/utility.h"

// Returns 0 if there is none.
static int signal_named(const char *name)
{
    static const char *const names[NSIG] = {
        [SIGHUP] = "HUP",   [SIGINT] = "INT",   [SIGQUIT] = "QUIT", [SIGABRT] = "ABRT",
        [SIGKILL] = "KILL", [SIGUSR1] = "USR1", [SIGSEGV] = "SEGV", [SIGUSR2] = "USR2",
        [SIGPIPE] = "PIPE", [SIGALRM] = "ALRM", [SIGTERM] = "TERM", [SIGCHLD] = "CHLD",
        [SIGCONT] = "CONT", [SIGSTOP] = "STOP", [SIGTSTP] = "TSTP"};
    int number;

    if (text_to_int(name, &number) && number > 0 && number < NSIG)
        return number;
    for (int i = 0; i < NSIG; i++)
        if (names[i] && strcmp(strncmp(name, "SIG", 3) == 0 ? name + 3 : name, names[i]) == 0)
            return i;
    printf(2, "kill: %s: no such signal; give a number up to %d, or one of", name, NSIG - 1);
    for (int i = 0; i < NSIG; i++)
        if (names[i])
            printf(2, " %s", names[i]);
    printf(2, "\n");
    return 0;
}

int kill_command(char *const argv[], bool (*other)(const char *target, int signal))
{
    const bool named = argv[0] && argv[1] && argv[1][0] == '-';
    int status = 0, pid;

    if (!argv[0] || !argv[1 + named]) {
        printf(2, "usage: kill [-SIGNAL] PID...\n");
        return 2;
    }
    const int number = named ? signal_named(argv[1] + 1) : SIGTERM;
    if (!number)
        return 2;
    for (char *const *target = &argv[1 + named]; *target; target++) {
        if (!text_to_int(*target, &pid) || pid < 0) {
            if (other && other(*target, number))
                continue;
            printf(2, "kill: %s: not a number of a process%s\n", *target, other ? " or a job" : "");
            return 2;
        }
        if (sigsend(pid, number) < 0) {
            printf(2, "kill: %s: %s\n", *target, error_text(errno));
            status = 1;
        }
    }
    return status;
}

// The kill command. It runs inside the shell too, so it must never exit.
#include "user/lib/utility.h"

// Returns 0 if there is none.
static int signal_named(const char *name)
{
    static const char *const names[NSIG] = {
        [SIGINT] = "INT",   [SIGKILL] = "KILL", [SIGUSR1] = "USR1", [SIGALRM] = "ALRM",
        [SIGTERM] = "TERM", [SIGHUP] = "HUP",   [SIGQUIT] = "QUIT", [SIGABRT] = "ABRT",
        [SIGUSR2] = "USR2", [SIGPIPE] = "PIPE"};
    int number = 0;

    text_to_int(name, &number);
    for (int i = 0; i < NSIG; i++)
        if (names[i] && (i == number || strcmp(name, names[i]) == 0))
            return i;
    printf(2,
           "kill: %s: no such signal; there are INT, KILL, USR1, ALRM and TERM, and HUP, QUIT, "
           "ABRT, USR2 and PIPE\n",
           name);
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

// kill [-SIGNAL] PID...: sends TERM, or a signal given by name or number.
#include "baton.h"

static int signal_named(const char *name)
{
    static const char *const names[NSIG] = {[SIGINT] = "INT",
                                            [SIGKILL] = "KILL",
                                            [SIGUSR1] = "USR1",
                                            [SIGALRM] = "ALRM",
                                            [SIGTERM] = "TERM"};
    int number = 0;

    text_to_int(name, &number);
    for (int i = 0; i < NSIG; i++)
        if (names[i] && (i == number || strcmp(name, names[i]) == 0))
            return i;
    die(2, "%s: no such signal; there are INT, KILL, USR1, ALRM and TERM", name);
}

int main(int argc, char **argv)
{
    const bool named = argc > 1 && argv[1][0] == '-';
    int status = 0;

    if (argc < 2 + named)
        usage("[-SIGNAL] PID...");
    const int number = named ? signal_named(argv[1] + 1) : SIGTERM;
    for (int i = 1 + named; i < argc; i++)
        if (sigsend(number_argument(argv[i], 0, INT32_MAX), number) < 0)
            status = complain(argv[i]);
    return status;
}

// nice [-n STEPS] [-p PRIORITY] [-t TICKETS] [-c CPU] COMMAND...: runs a command with other
// scheduling settings. -n lowers the priority by STEPS, which is 10 if no option is given.
#include "baton.h"

enum { DEFAULT_STEPS = 10 };

static const char help[] = "[-n STEPS] [-p PRIORITY] [-t TICKETS] [-c CPU] COMMAND [ARGUMENT...]";

static int lower_priority(int steps)
{
    struct procinfo self;

    procinfo(0, &self);
    return setpriority(0, MAX(MIN(self.priority - steps, PRIORITY_MAX), PRIORITY_MIN));
}

static int apply(const char *option, const char *value)
{
    struct sysinfo system;

    sysinfo(&system);
    if (value && strcmp(option, "-n") == 0)
        return lower_priority(number_argument(value, -PRIORITY_MAX, PRIORITY_MAX));
    if (value && strcmp(option, "-p") == 0)
        return setpriority(0, number_argument(value, PRIORITY_MIN, PRIORITY_MAX));
    if (value && strcmp(option, "-t") == 0)
        return settickets(0, number_argument(value, 1, TICKETS_MAX));
    if (value && strcmp(option, "-c") == 0)
        return setaffinity(0, 1 << number_argument(value, 0, system.cpus - 1));
    usage(help);
}

int main(int argc, char **argv)
{
    int at = 1;

    for (; at < argc && argv[at][0] == '-'; at += 2)
        if (apply(argv[at], argv[at + 1]) < 0)
            return complain(argv[at]);
    if (at >= argc)
        usage(help);
    if (at == 1)
        lower_priority(DEFAULT_STEPS);
    run_program(&argv[at]);
}

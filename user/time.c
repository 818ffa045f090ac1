// time COMMAND [ARGUMENT...]: runs it, and reports the time that passed and the CPU time used.
#include "baton.h"

static void show(const char *label, uint64_t us)
{
    printf(2, "%s %u.%03us\n", label, (unsigned)(us / 1000000), (unsigned)(us / 1000 % 1000));
}

int main(int argc, char **argv)
{
    const uint64_t start = now_us();
    struct procinfo self;
    int status;

    if (argc < 2)
        usage("COMMAND [ARGUMENT...]");
    const int pid = fork();
    if (pid == 0)
        run_program(&argv[1]);
    if (pid < 0 || waitpid(pid, &status, 0) < 0 || procinfo(0, &self) < 0)
        return complain(argv[1]);
    show("real", now_us() - start);
    show("cpu ", self.usage.children_cpu_us);
    return shell_status(status);
}

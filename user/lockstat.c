// lockstat [COMMAND [ARGUMENT...]]: shows which of the kernel's locks were waited for, by anyone,
// while the command ran; or since boot.
#include "baton.h"

static int by_time(const void *a, const void *b)
{
    const struct lockinfo *first = a, *second = b;

    return (first->waited_us < second->waited_us) - (first->waited_us > second->waited_us);
}

int main(int argc, char **argv)
{
    static struct lockinfo before[LOCKINFO_MAX], after[LOCKINFO_MAX];
    int status = 0;

    if (argc > 1 && argv[1][0] == '-')
        usage("[COMMAND [ARGUMENT...]]");
    if (argc > 1) {
        locklist(before, LOCKINFO_MAX);
        const int pid = fork();
        if (pid == 0)
            run_program(&argv[1]);
        if (pid < 0 || waitpid(pid, &status, 0) < 0)
            return complain(argv[1]);
    }
    const int count = locklist(after, LOCKINFO_MAX);
    for (int i = 0; i < count; i++) { // a lock keeps its place in the list
        after[i].waits -= before[i].waits;
        after[i].waited_us -= before[i].waited_us;
    }
    sort(after, count, sizeof *after, by_time);

    outputf("%-16s %-5s %10s %12s\n", "LOCK", "KIND", "WAITS", "WAITED-US");
    for (const struct lockinfo *lock = after; lock < &after[count]; lock++)
        if (lock->waits)
            outputf("%-16s %-5s %10u %12llu\n", lock->name, lock->sleeping ? "sleep" : "spin",
                    (unsigned)lock->waits, (unsigned long long)lock->waited_us);
    return shell_status(status);
}

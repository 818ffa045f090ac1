// forktest: fills the process table, and checks that fork then fails cleanly and that every
// child can be collected, once.
#include "baton.h"

int main(void)
{
    int made = 0, pid = 0;

    while (made <= NPROC && (pid = fork()) > 0)
        made++;
    if (pid == 0)
        return 0;
    if (pid > 0)
        die(1, "more than %d processes", NPROC);
    const char *reason = error_text(errno);

    int collected = 0;
    while (wait() > 0)
        collected++;
    if (collected != made)
        die(1, "made %d children, but collected %d", made, collected);
    printf(1, "forktest: %d children, then \"%s\"\nfork test OK\n", made, reason);
    return 0;
}

// The first process. It keeps a shell running, and waits for the orphans that it inherits.
// With -c LINE it runs one shell line instead; when init exits, the machine powers off.
#include "baton.h"

enum { RETRY_TICKS = 100, CANNOT_RUN = 125 };

// Returns the shell's status.
static int run_shell(char *const argv[])
{
    int shell, status = 0;

    while ((shell = fork()) < 0) {
        complain("fork");
        sleep(RETRY_TICKS);
        while (waitpid(-1, NULL, WNOHANG) > 0)
            continue;
    }
    if (shell == 0) {
        exec("/sh", argv);
        complain("/sh");
        exit_with(CANNOT_RUN);
    }
    while (waitpid(-1, &status, 0) != shell)
        continue;
    return status;
}

int main(int argc, char **argv)
{
    if (getpid() != 1)
        die(1, "already running");
    if (argc == 3)
        return run_shell((char *[]){"sh", "-c", argv[2], NULL}) != 0;
    for (;;) {
        printf(1, "init: starting sh\n");
        if (run_shell((char *[]){"sh", NULL}) == CANNOT_RUN)
            sleep(RETRY_TICKS);
    }
}

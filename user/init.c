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

// Made here and not by mkfs, so that every disk gets it. A full one just goes without.
static void make_null_device(void)
{
    struct stat st;

    if (stat("/dev/null", &st) == 0)
        return;
    mkdir("/dev");
    mknod("/dev/null", CONSOLE_MAJOR, NULL_MINOR);
}

int main(int argc, char **argv)
{
    if (getpid() != 1)
        die(1, "already running");
    make_null_device();
    foreground(true); // so that Ctrl-C reaches a shell that runs one line; it never reaches us
    if (argc == 3)
        return run_shell((char *[]){"sh", "-c", argv[2], NULL}) != 0;
    printf(1, "Type help for the commands and keys. Ctrl-A x quits.\n");
    for (;;) {
        printf(1, "init: starting sh\n");
        if (run_shell((char *[]){"sh", NULL}) == CANNOT_RUN)
            sleep(RETRY_TICKS);
    }
}

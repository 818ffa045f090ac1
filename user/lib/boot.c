// What the first process does, for init.c and for its stand-in, baton-init.c.
#include "user/lib/boot.h"

// The host leaves INPUT here; see tools/lib/Baton/Disks.pm.
static const char input_path[] = "/.baton-input";

void boot_prepare(void)
{
    if (getpid() != 1)
        die(1, "already running");
    foreground(true); // so that Ctrl-C reaches a shell that runs one line; it never reaches us
}

int boot_run_shell(const char *path, char *const argv[])
{
    int shell, status = 0;

    while ((shell = fork()) < 0) {
        complain("fork");
        sleep(RETRY_TICKS);
        while (waitpid(-1, NULL, WNOHANG) > 0)
            continue;
    }
    if (shell == 0) {
        exec(path, argv);
        complain(path);
        exit_with(CANNOT_RUN);
    }
    while (waitpid(-1, &status, 0) != shell)
        continue;
    return status;
}

int boot_run_line(const char *path, char *line)
{
    const int input = open(input_path, O_RDONLY);

    if (input >= 0) {
        dup2(input, 0);
        close(input);
        unlink(input_path);
    }
    return boot_run_shell(path, (char *[]){"sh", "-c", line, NULL}) != 0;
}

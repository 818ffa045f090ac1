// What the first process does, for init.c and for its stand-in, baton-init.c.
#include "user/lib/boot.h"

enum { SEARCH_TICKS = 300 }; // after so long, no further seed is begun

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

// Changes if a line leaves a file or a process behind, or takes one away.
static uint64_t census(void)
{
    struct diskinfo disk;
    struct sysinfo system;

    diskinfo(&disk);
    sysinfo(&system);
    return (uint64_t)disk.free_inodes << 32 | system.processes;
}

// A search tries many seeds in one machine, since a boot takes far longer than most lines do. It
// goes on only while each run starts as the first did. The host reads the "[seed N]" lines, and
// gives the remaining seeds to a new machine; see tools/lib/Baton/Search.pm.
static int run_for_each_seed(const char *path, char *const argv[])
{
    const uint64_t at_first = census();
    int status, seed;

    while (!(status = boot_run_shell(path, argv)) && census() == at_first &&
           uptime() < SEARCH_TICKS && (seed = next_seed()) > 0) {
        printf(1, "[seed %d]\n", seed);
        lseek(0, 0, FROM_START); // for INPUT
    }
    return status;
}

int boot_run_line(const char *path, char *line)
{
    char *const argv[] = {"sh", "-c", line, NULL};
    const int input = open(input_path, O_RDONLY);

    if (input >= 0) {
        dup2(input, 0);
        close(input);
        unlink(input_path);
    }
    return (stumble() ? run_for_each_seed(path, argv) : boot_run_shell(path, argv)) != 0;
}

// uptime: says how long the machine has been running.
#include "baton.h"

int main(int argc, char **argv)
{
    const unsigned seconds = now_us() / 1000000;
    struct sysinfo system;

    if (argc > 1)
        usage("");
    sysinfo(&system);
    outputf("up %u:%02u:%02u, %u processes, %u CPU%s\n", seconds / 3600, seconds / 60 % 60,
            seconds % 60, system.processes, system.cpus, system.cpus == 1 ? "" : "s");
    return 0;
}

// ps: lists the processes, with the kernel's accounts of each. Times are in milliseconds.
#include "baton.h"

static int by_pid(const void *a, const void *b)
{
    return ((const struct procinfo *)a)->pid - ((const struct procinfo *)b)->pid;
}

int main(void)
{
    static struct procinfo list[NPROC];
    const int count = proclist(list, NPROC);

    if (count < 0)
        return complain("proclist");
    sort(list, count, sizeof *list, by_pid);
    outputf("  PID  PPID STATE    C PRI   TIME  READY   VOL FORCED  WAKE  MIG WAITS-ON    NAME\n");
    for (const struct procinfo *p = list; p < &list[count]; p++) {
        outputf("%5d %5d %-8s %d %3d %6llu %6llu %5u %6u %5u %4u %-11s %s", p->pid, p->parent,
                p->state, p->cpu, p->effective, p->usage.cpu_us / 1000, p->usage.runnable_us / 1000,
                p->usage.voluntary, p->usage.forced, p->usage.wakeups, p->usage.migrations,
                *p->waits_on ? p->waits_on : "-", p->name);
        if (p->process != p->pid)
            outputf(", a thread of %d", p->process);
        outputf("\n");
    }
    return 0;
}

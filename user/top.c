// top [-n ROUNDS]: each second, shows the busiest processes and what they did in that second.
// Without -n it goes on until Enter or Ctrl-C.
#include "baton.h"

enum { ROUND_TICKS = 100, ROWS = 18 };

static struct sample {
    uint64_t us;
    int count;
    struct procinfo list[NPROC];
} before, now, change;

static void take_sample(void)
{
    before = now;
    now.us = now_us();
    now.count = proclist(now.list, NPROC);
    change = now;
    for (struct procinfo *p = change.list; p < &change.list[now.count]; p++) {
        for (const struct procinfo *old = before.list; old < &before.list[before.count]; old++) {
            if (old->pid != p->pid)
                continue;
            p->usage.cpu_us -= old->usage.cpu_us;
            p->usage.runnable_us -= MIN(old->usage.runnable_us, p->usage.runnable_us);
            p->usage.voluntary -= old->usage.voluntary;
            p->usage.forced -= old->usage.forced;
            p->usage.wakeups -= old->usage.wakeups;
            p->usage.migrations -= old->usage.migrations;
        }
    }
}

static int busiest_first(const void *a, const void *b)
{
    const struct procinfo *x = a, *y = b;

    if (x->usage.cpu_us != y->usage.cpu_us)
        return x->usage.cpu_us > y->usage.cpu_us ? -1 : 1;
    return x->pid - y->pid;
}

static void show(void)
{
    const uint64_t span = MAX(now.us - before.us, 1);
    struct sysinfo system;

    sysinfo(&system);
    sort(change.list, change.count, sizeof *change.list, busiest_first);
    outputf("\n%u processes on %u CPUs, scheduler %s, %u KiB free\n", system.processes, system.cpus,
            system.policy, system.free_pages * (PAGE_BYTES / 1024));
    outputf(
        "  PID %%CPU %%READY STATE    C PRI TICKETS   VOL FORCED  WAKE  MIG WAITS-ON    NAME\n");
    for (const struct procinfo *p = change.list; p < &change.list[MIN(change.count, ROWS)]; p++) {
        outputf("%5d %4llu %6llu %-8s %d %3d %7u %5u %6u %5u %4u %-11s %s", p->pid,
                p->usage.cpu_us * 100 / span, p->usage.runnable_us * 100 / span, p->state, p->cpu,
                p->effective, p->tickets, p->usage.voluntary, p->usage.forced, p->usage.wakeups,
                p->usage.migrations, *p->waits_on ? p->waits_on : "-", p->name);
        if (p->process != p->pid)
            outputf(", a thread of %d", p->process);
        outputf("\n");
    }
    output_flush();
}

int main(int argc, char **argv)
{
    const bool counted = argc == 3 && strcmp(argv[1], "-n") == 0;
    struct pollfd keyboard = {.fd = counted ? -1 : 0, .events = POLLIN};
    char line[CONSOLE_LINE_MAX];

    if (argc > 1 && !counted)
        usage("[-n ROUNDS]");
    take_sample();
    for (int left = counted ? number_argument(argv[2], 1, INT32_MAX) : INT32_MAX; left; left--) {
        const bool stop = poll(&keyboard, 1, ROUND_TICKS) != 0;
        take_sample();
        show();
        if (stop)
            return read(0, line, sizeof line) < 0;
    }
    return 0;
}

// What a program can ask about the machine, its limits, and what it has used.
#include "layer.h"

#include <sys/resource.h>
#include <sys/times.h>
#include <sys/utsname.h>

int64_t process_cpu_us(int pid)
{
    struct procinfo info;

    return BATON(procinfo, pid ? pid : own_pid(), &info) ? -ESRCH : (int64_t)info.process_cpu_us;
}

// The kernel does not tell a program's own time from its system calls', so all is "user" time.
void describe_usage(int64_t cpu_us, int32_t usage[18])
{
    const struct timeval32 user = as_timeval(cpu_us);

    memset(usage, 0, 18 * sizeof *usage);
    memcpy(usage, &user, sizeof user);
}

long linux_getrusage(int whose, int32_t usage[18])
{
    struct procinfo info;

    if (whose != RUSAGE_SELF && whose != RUSAGE_CHILDREN && whose != RUSAGE_THREAD)
        return -EINVAL;
    BATON(procinfo, whose == RUSAGE_THREAD ? 0 : own_pid(), &info);
    describe_usage((int64_t)(whose == RUSAGE_SELF     ? info.process_cpu_us
                             : whose == RUSAGE_THREAD ? info.usage.cpu_us
                                                      : info.usage.children_cpu_us),
                   usage);
    return 0;
}

// musl counts 100 ticks a second, as Baton does.
long linux_times(struct tms *to)
{
    struct procinfo info;

    BATON(procinfo, own_pid(), &info);
    if (to)
        *to = (struct tms){.tms_utime = info.process_cpu_us / TICK_US,
                           .tms_cutime = info.usage.children_cpu_us / TICK_US};
    return BATON(uptime);
}

// The limits are fixed.
long linux_prlimit(int pid, int resource, const struct rlimit *wanted, struct rlimit *old)
{
    const rlim_t limit = resource == RLIMIT_NOFILE  ? NOFILE
                         : resource == RLIMIT_NPROC ? NPROC
                         : resource == RLIMIT_CORE  ? 0
                                                    : RLIM_INFINITY;

    if (resource < 0 || resource >= RLIM_NLIMITS)
        return -EINVAL;
    if (old)
        *old = (struct rlimit){limit, limit};
    return wanted && wanted->rlim_cur != limit ? -EPERM : 0;
}

struct linux_sysinfo {
    uint32_t uptime, loads[3], total, free, shared, buffers, total_swap, free_swap;
    uint32_t processes, total_high, free_high, unit;
};

long linux_sysinfo(struct linux_sysinfo *to)
{
    struct sysinfo own;

    BATON(sysinfo, &own);
    *to = (struct linux_sysinfo){.uptime = BATON(uptime) / (SECOND_US / TICK_US),
                                 .total = own.total_pages,
                                 .free = own.free_pages,
                                 .buffers = own.cache_pages,
                                 .processes = own.processes,
                                 .unit = PAGE_BYTES};
    return 0;
}

long linux_uname(struct utsname *to)
{
    *to = (struct utsname){.sysname = "Baton", .nodename = "baton", .machine = "i686"};
    return 0;
}

// It has no effect, as there are no permissions.
long linux_umask(int mask)
{
    static int current = 022;

    return __atomic_exchange_n(&current, mask & 0777, __ATOMIC_RELAXED);
}

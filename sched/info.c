// The system calls behind ps, top, pmap and free.
#include "abi/mman.h"
#include "fs/cache.h"
#include "fs/file.h"
#include "lib/text.h"
#include "mm/page.h"
#include "mm/user.h"
#include "process/thread.h"
#include "sched/policy.h"
#include "syscall.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"

static struct procinfo describe(struct proc *p)
{
    if (p->state == RUNNING)
        account_time(p);
    struct procinfo info = {
        .pid = p->pid,
        .process = p->main->pid,
        .parent = p->main->parent ? p->main->parent->pid : 0,
        .cpu = p->sched.cpu->id,
        .priority = p->sched.priority,
        .effective = p->sched.effective,
        .tickets = p->sched.tickets,
        .affinity = p->sched.affinity,
        .memory_bytes = vm_size(p->space),
        .usage = p->usage,
        .process_cpu_us = p->main->ended_threads_cpu_us,
    };

    for_each_thread (thread, p)
        info.process_cpu_us += thread->usage.cpu_us;
    if (p->state == RUNNABLE) // `since` is its place in the queue, so must stay as it is
        info.usage.runnable_us += time_in_state(p);
    text_copy(info.name, p->name, sizeof info.name);
    text_copy(info.state, state_name(p), sizeof info.state);
    if (p->state == SLEEPING && p->waits_on)
        text_copy(info.waits_on, p->waits_on, sizeof info.waits_on);
    return info;
}

int sys_baton_procinfo(const int32_t *arg)
{
    const int pid = arg[0];
    const uaddr_t to = arg[1];
    struct procinfo info;

    acquire(&ptable.lock);
    struct proc *p = pid ? proc_find(pid) : myproc();
    if (p)
        info = describe(p);
    release(&ptable.lock);
    return p ? copy_to_user(to, &info, sizeof info) : -ESRCH;
}

int sys_baton_proclist(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const int most = arg[1];
    int count = 0, err = most < 0 ? -EINVAL : 0;

    acquire(&ptable.lock); // throughout, so that the list shows one instant
    for_each_proc (p) {
        if (p->state != UNUSED && p->state != EMBRYO && count < most && !err) {
            const struct procinfo info = describe(p);
            const uaddr_t place = to + count++ * sizeof info;
            while ((err = copy_to_user(place, &info, sizeof info)) == -ENOPAGE &&
                   !(err = user_bring_in(&ptable.lock, place, sizeof info)))
                continue;
        }
    }
    release(&ptable.lock);
    return err ? err : count;
}

int sys_baton_regioninfo(const int32_t *arg)
{
    const int pid = arg[0];
    const uaddr_t address = arg[1], to = arg[2];
    struct regioninfo info;

    acquire(&ptable.lock); // which keeps the address space from being freed
    const struct proc *p = pid ? proc_find(pid) : myproc();
    const bool found = p && vm_describe(p->space, address, &info);
    release(&ptable.lock);
    if (!found)
        return p ? 0 : -ESRCH;
    const int err = copy_to_user(to, &info, sizeof info);
    return err ? err : 1;
}

int sys_baton_sysinfo(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    struct sysinfo info = {
        .total_pages = boot.ram_size / PAGE_SIZE,
        .free_pages = pages_available(),
        .cache_pages = cache_pages(),
        .processes = PEEK(ptable.count), // out of date by the time it is read anyway
        .open_files = files_in_use(),
        .cpus = ncpu,
        .cycles_per_ms = clock.cycles_per_ms,
    };

    for_each_cpu (cpu) // which counts on meanwhile
        for (size_t i = 0; i < COUNT_OF(cpu->counts); i++)
            ((uint32_t *)&info.counters)[i] += PEEK(cpu->counts[i]);
    text_copy(info.policy, policy->name, sizeof info.policy);
    return copy_to_user(to, &info, sizeof info);
}

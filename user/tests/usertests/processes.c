// fork, exit, wait and kill.
#include "test.h"

TEST(proc_fork_pids)
{
    const int parent = getpid();
    int channel[2], reported;

    OK(pipe(channel));
    const int pid = CHILD(reported = getpid(); write(channel[1], &reported, sizeof reported);
                          EQUAL(info_of(0).parent, parent));
    EQUAL(read(channel[0], &reported, sizeof reported), sizeof reported);
    EQUAL(reported, pid);
    CHECK(pid != parent);
    STATUS(reap(pid), 0);
}

TEST(proc_exit_status)
{
    STATUS(reap(CHILD(exit())), 0);
    STATUS(reap(CHILD(exit_with(42))), 42);
    STATUS(reap(CHILD(exit_with(-1))), 255);
    STATUS(reap(CHILD(exit_with(KILLED))), SIGKILL); // a death cannot be faked
}

TEST(proc_wait_each_once)
{
    int expected = 0;

    for (int i = 0; i < 20; i++)
        expected += CHILD(yield());
    for (int i = 0; i < 20; i++)
        expected -= OK(wait());
    EQUAL(expected, 0);
    FAILS(wait(), ECHILD);
}

TEST(proc_waitpid_picks)
{
    const int slow = CHILD(sleep_forever()), quick = CHILD(exit_with(3));
    int status = -1;

    await_sleep(quick, "zombie");
    EQUAL(waitpid(slow, &status, WNOHANG), 0);
    STATUS(status, -1);
    FAILS(waitpid(1, &status, 0), ECHILD);
    FAILS(waitpid(quick, &status, 4), EINVAL);
    FAILS(waitpid(quick, (int *)reap, 0), EFAULT);
    EQUAL(waitpid(-1, &status, WNOHANG), quick); // the bad address did not lose it
    STATUS(status, 3);
    finish_off(slow);
}

TEST(proc_orphans_go_to_init)
{
    int channel[2], orphan;

    OK(pipe(channel));
    STATUS(reap(CHILD({
               await_sleep(CHILD(), "zombie"); // a dead one too
               orphan = CHILD(sleep_forever());
               write(channel[1], &orphan, sizeof orphan);
           })),
           0);
    EQUAL(read(channel[0], &orphan, sizeof orphan), sizeof orphan);
    EQUAL(info_of(orphan).parent, 1);
    OK(kill(orphan));
    while (kill(orphan) == 0) // until init has collected it
        sleep(1);
}

TEST(proc_exit_races_child)
{
    for (int i = 0; i < 60; i++)
        STATUS(reap(CHILD(CHILD(CHILD()); if (i % 2) yield())), 0);
}

TEST(proc_table_full)
{
    int made = 0, pid;
    const int others = system_info().processes;

    while ((pid = fork()) > 0)
        made++;
    if (pid == 0)
        exit();
    FAILS(pid, EAGAIN);
    EQUAL(made + others, NPROC);
    while (wait() > 0)
        made--;
    EQUAL(made, 0);
    STATUS(reap(CHILD()), 0);
}

TEST(proc_preemption)
{
    int spinners[NCPU + 1];

    for (size_t i = 0; i < COUNT_OF(spinners); i++)
        spinners[i] = CHILD(spin_forever());
    OK(sleep(2)); // we run again only if one of them is preempted
    for (size_t i = 0; i < COUNT_OF(spinners); i++)
        finish_off(spinners[i]);
}

TEST(proc_kill_sleepers)
{
    int empty[2], full[2];
    static char lots[PIPE_CAPACITY + 1];

    OK(pipe(empty));
    OK(pipe(full));
    const struct {
        int pid;
        const char *waits_on;
    } victims[] = {
        {CHILD(read(empty[0], lots, 1)), "pipe"},
        {CHILD(write(full[1], lots, sizeof lots)), "pipe"},
        {CHILD(sleep(INT32_MAX)), "timer"},
        {CHILD(CHILD(sleep_forever()); wait()), "child"},
        {CHILD(sem_down(sem_create(0), FOREVER)), "semaphore"},
        {CHILD(poll(NULL, 0, FOREVER)), "poll"},
    };
    for (size_t i = 0; i < COUNT_OF(victims); i++) {
        await_sleep(victims[i].pid, victims[i].waits_on);
        finish_off(victims[i].pid);
    }
}

TEST(proc_kill_self)
{
    STATUS(reap(CHILD(kill(getpid()); exit_with(1))), KILLED);
}

TEST(proc_kill_zombie)
{
    const int pid = CHILD(exit_with(5));

    await_sleep(pid, "zombie");
    OK(kill(pid));
    STATUS(reap(pid), 5);
    FAILS(kill(pid), ESRCH);
}

TEST(proc_kill_bad_pids)
{
    FAILS(kill(0), ESRCH);
    FAILS(kill(-1), ESRCH);
    FAILS(kill(INT32_MAX), ESRCH);
    FAILS(kill(1), EPERM);
    FAILS(sigsend(1, SIGTERM), EPERM);
}

TEST(proc_sleep_and_uptime)
{
    const int start = uptime();
    const uint64_t start_us = now_us();

    OK(sleep(0));
    OK(sleep(3));
    CHECK(uptime() - start >= 3);
    CHECK(now_us() > start_us);
    FAILS(sleep(-1), EINVAL);
    FAILS(sleep(INT32_MIN), EINVAL);
}

TEST(proc_settings)
{
    OK(setpriority(0, 20));
    OK(settickets(0, 7));
    OK(setaffinity(0, 1));
    STATUS(reap(CHILD({
               const struct procinfo info = info_of(0);
               CHECK(info.priority == 20 && info.tickets == 7 && info.affinity == 1 && !info.cpu);
           })),
           0);
    FAILS(setpriority(0, PRIORITY_MAX + 1), EINVAL);
    FAILS(setpriority(0, -1), EINVAL);
    FAILS(setpriority(INT32_MAX, 1), ESRCH);
    FAILS(settickets(0, 0), EINVAL);
    FAILS(settickets(0, TICKETS_MAX + 1), EINVAL);
    FAILS(setaffinity(0, 1 << NCPU), EINVAL);
}

TEST(proc_every_cpu_runs)
{
    for (uint32_t cpu = 0; cpu < system_info().cpus; cpu++) {
        OK(setaffinity(0, 1 << cpu));
        EQUAL(info_of(0).cpu, cpu);
    }
}

TEST(proc_accounts_only_grow)
{
    uint64_t used = 0;

    for (const int end = uptime() + 20; uptime() < end;) {
        for (int i = 0; i < 20; i++) {
            const uint64_t before = used;
            CHECK((used = info_of(0).usage.cpu_us) >= before);
        }
    }
    CHECK(used > 0);
}

TEST(proc_list)
{
    static struct procinfo list[NPROC];
    const int count = OK(proclist(list, NPROC));
    int seen = 0;

    for (int i = 0; i < count; i++)
        seen += list[i].pid == getpid() && strcmp(list[i].state, "running") == 0;
    EQUAL(seen, 1);
    EQUAL(proclist(list, 1), 1);
    FAILS(proclist(list, -1), EINVAL);
    FAILS(procinfo(-5, list), ESRCH);
}

// Each value stays in a register across switches, in which other processes load their own.
static void keep_float_registers(int own)
{
    int from_x87, from_sse;

    __asm__ volatile("fildl %0; movd %0, %%xmm3" : : "m"(own));
    for (int i = 0; i < 20; i++)
        yield();
    __asm__ volatile("fistpl %0; movd %%xmm3, %1" : "=m"(from_x87), "=m"(from_sse));
    EQUAL(from_x87, own);
    EQUAL(from_sse, own);
}

TEST(proc_float_registers)
{
    int pids[6], inherited = 99;

    __asm__ volatile("movd %0, %%xmm5" : : "m"(inherited));
    for (int i = 0; i < 6; i++)
        pids[i] = CHILD({
            __asm__ volatile("movd %%xmm5, %0" : "=m"(inherited));
            EQUAL(inherited, 99);
            keep_float_registers(1000 + i);
        });
    for (int i = 0; i < 6; i++)
        STATUS(reap(pids[i]), 0);
}

// Which CPU a process runs on, and when.
#include "user/tests/schedtests/schedtests.h"

enum { SLACK_US = TICK_US / 5 }; // for the interrupt and the switch

static int waited_us(int pid)
{
    return info_of(pid).usage.runnable_us;
}

TEST(idle_cpus_take_work)
{
    const int count = system_info().cpus;
    int pids[NCPU], waited[NCPU];

    need_two_cpus();
    use_one_cpu();
    for (int i = 0; i < count; i++)
        pids[i] = CHILD(spin_forever());
    for (int i = 0; i < count; i++) { // all are queued on the first CPU, and may now leave it
        OK(setaffinity(pids[i], ~0u));
        waited[i] = waited_us(pids[i]);
    }
    OK(sleep(30));
    for (int i = 0; i < count; i++)
        BETWEEN(waited_us(pids[i]) - waited[i], 0, TICK_US + count * SLACK_US);
}

TEST(idle_cpu_is_interrupted)
{
    const int sem = OK(sem_create(0));

    need_two_cpus();
    const int sleeper = CHILD(for (;;) sem_down(sem, FOREVER));
    use_one_cpu();
    OK(sleep(1)); // that fork may have given the other CPU our parent to run
    for (int i = 0; i < 10; i++) {
        await_sleep(sleeper, "semaphore");
        const uint32_t kicks = system_info().counters.kicks;
        OK(sem_up(sem));
        EQUAL(system_info().counters.kicks - kicks, 1);
        compute_for(TICK_US / 3);
        BETWEEN(info_of(sleeper).usage.latency_us, 0, SLACK_US);
    }
    EQUAL(info_of(sleeper).usage.wakeups, 10);
}

TEST(woken_keeps_its_cpu)
{
    const int last = system_info().cpus - 1;

    need_two_cpus();
    OK(setaffinity(0, 1 << last));
    OK(setaffinity(0, ~0u));
    const int before = info_of(0).usage.migrations;
    for (int i = 0; i < 20; i++)
        OK(sleep(1)); // the first CPU does the waking
    EQUAL(info_of(0).usage.migrations - before, 0);
}

TEST(pipe_pair_stays_together)
{
    enum { TRIPS = 2000 };
    int there[2], back[2];

    OK(pipe(there));
    OK(pipe(back));
    const int echo = CHILD(for (;;) send_byte(back[1], receive_byte(there[0])));
    const struct counters before = system_info().counters;
    for (int i = 0; i < TRIPS; i++) {
        send_byte(there[1], 0);
        receive_byte(back[0]);
    }
    const struct counters after = system_info().counters;
    BETWEEN(after.kicks - before.kicks, 0, TRIPS / 100);
    BETWEEN(after.cr3_loads - before.cr3_loads, 0, 2 * TRIPS + TRIPS / 10); // one a switch
    BETWEEN(info_of(echo).usage.migrations, 0, TRIPS / 20);
    BETWEEN(info_of(echo).usage.forced + info_of(0).usage.forced, 0, TRIPS / 20);
}

TEST(pipe_leaves_one_waiting)
{
    int ends[2][2], readers[2];

    need_two_cpus();
    for (int i = 0; i < 2; i++) {
        OK(pipe(ends[i]));
        readers[i] = CHILD(for (;;) receive_byte(ends[i][0]));
        await_sleep(readers[i], "pipe");
    }
    OK(sleep(1));
    compute_for(TICK_US / 4); // the other CPUs are idle, and past this tick's look at our queue
    for (int i = 0; i < 2; i++) {
        const uint32_t kicks = system_info().counters.kicks;
        send_byte(ends[i][1], 0);
        BETWEEN(system_info().counters.kicks - kicks, i, i);
    }
}

TEST(pipe_waker_strands_nobody)
{
    int ends[2];

    need_two_cpus();
    OK(pipe(ends));
    const int reader = CHILD(for (;;) {
        receive_byte(ends[0]);
        compute_for(4 * TICK_US);
    });
    for (int i = 0; i < 10; i++) {
        await_sleep(reader, "pipe");
        compute_for(i * TICK_US / 10);
        const int before = waited_us(0) + waited_us(reader);
        send_byte(ends[1], 0);
        compute_for(4 * TICK_US);
        BETWEEN(waited_us(0) + waited_us(reader) - before, 0, TICK_US + SLACK_US);
    }
}

TEST(fork_child_runs_first)
{
    int order[2], first = 0;

    use_one_cpu();
    OK(pipe(order));
    for (int i = 0; i < 50; i++) {
        const int pid = CHILD(send_byte(order[1], 'c'));
        send_byte(order[1], 'p');
        first += receive_byte(order[0]) == 'c';
        receive_byte(order[0]);
        STATUS(reap(pid), 0);
    }
    BETWEEN(first, 47, 50); // a tick may come between the fork and the write
}

// Were its child about to exit, the parent would do well to wait. Behind a grandchild, it would
// not.
TEST(fork_leaves_one_waiting)
{
    need_two_cpus();
    for (int i = 0; i < 5; i++) {
        OK(sleep(1));
        const int before = waited_us(0);
        const int child = CHILD(reap(CHILD(compute_for(TICK_US))));
        BETWEEN(waited_us(0) - before, 0, SLACK_US);
        STATUS(reap(child), 0);
    }
}

// Each link of the chain forks the next and exits, so none ever uses up a time slice.
TEST(fork_chain_starves_nobody)
{
    int used;

    need_policy("rr"); // under a policy with ranks, the chain may get more than its share
    use_one_cpu();
    const int spinner = CHILD(spin_forever());
    const int end = uptime() + 25;
    CHILD({
        OK(sleep(3)); // until the measuring has begun
        while (uptime() < end && fork() <= 0)
            compute_for(TICK_US / 10);
    });
    measure(&spinner, 1, 20, &used);
    BETWEEN(used, 10 * TICK_US, 23 * TICK_US);
    OK(sleep(10));
}

TEST(accounts_add_up)
{
    use_one_cpu();
    const uint64_t start = now_us();
    const int pids[] = {CHILD(spin_forever()), CHILD(spin_forever())};

    OK(sleep(60));
    const struct usage usage = info_of(pids[0]).usage;
    WITHIN_5_PERCENT(usage.cpu_us + usage.runnable_us, now_us() - start);
    BETWEEN(usage.cpu_us, 25 * TICK_US, 36 * TICK_US);
    CHECK(usage.forced >= 20 && usage.voluntary == 0 && usage.wakeups == 0);
}

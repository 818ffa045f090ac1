// What each policy promises.
#include "user/tests/schedtests/schedtests.h"

TEST(rr_equal_shares)
{
    const int count = system_info().cpus + 1; // so that the queues cannot be equally long
    int pids[NCPU + 1], used[NCPU + 1];

    need_policy("rr");
    for (int i = 0; i < count; i++)
        pids[i] = CHILD(spin_forever());
    OK(sleep(2));
    measure(pids, count, 150, used);
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            WITHIN_5_PERCENT(used[i], used[j]);
}

TEST(stride_shares)
{
    int pids[3], used[3];

    need_policy("stride");
    use_one_cpu();
    for (int i = 0; i < 3; i++)
        pids[i] = CHILD(OK(settickets(0, 100 << i)); spin_forever());
    measure(pids, 3, 280, used);
    for (int i = 0; i < 3; i++)
        WITHIN_5_PERCENT(used[i], ((used[0] + used[1] + used[2]) << i) / 7);
}

TEST(stride_no_hoarding)
{
    need_policy("stride");
    use_one_cpu();
    const int pids[] = { CHILD(sleep(100); spin_forever()), CHILD(spin_forever()) };
    int used[2];

    OK(sleep(95));
    measure(pids, 2, 45, used);
    BETWEEN(used[0], 17 * TICK_US, 24 * TICK_US); // half of the 40 ticks for which it is awake
}

TEST(mlfq_interactive_runs_at_once)
{
    need_policy("mlfq");
    for (int i = 0; i < 8; i++)
        CHILD(spin_forever());
    OK(sleep(40));
    for (int i = 0; i < 50; i++) {
        OK(sleep(2));
        BETWEEN(info_of(0).usage.latency_us, 0, TICK_US);
        compute_for(300);
    }
}

static void yield_before_each_tick(void)
{
    for (const int tick = uptime(); uptime() == tick;)
        continue;
    for (uint64_t next = now_us() + TICK_US - 500;; next += TICK_US) {
        while (now_us() < next)
            continue;
        yield();
        while (next + TICK_US < now_us())
            next += TICK_US;
    }
}

TEST(mlfq_yielding_gains_nothing)
{
    need_policy("mlfq");
    use_one_cpu();
    const int pids[] = {CHILD(yield_before_each_tick()), CHILD(spin_forever())};
    int used[2];

    OK(sleep(20));
    measure(pids, 2, 100, used);
    BETWEEN(used[0], 1, used[1] * 105LL / 100);
}

TEST(mlfq_no_starvation)
{
    need_policy("mlfq");
    use_one_cpu();
    const int victim = CHILD(spin_forever());
    int used;

    OK(sleep(10));
    for (int i = 0; i < 60; i++) // enough light jobs to keep the top level busy for ever
        CHILD(for (;;) {
            compute_for(400);
            sleep(1);
        });
    OK(sleep(10));
    measure(&victim, 1, 150, &used);
    BETWEEN(used, TICK_US / 10, 20 * TICK_US);
}

TEST(priority_is_strict)
{
    need_policy("priority");
    use_one_cpu();
    OK(setpriority(0, PRIORITY_MAX));
    const int pids[] = {
        CHILD(setpriority(0, 5); spin_forever()),
        CHILD(setpriority(0, 6); spin_forever())
    };
    int used[2];

    OK(sleep(1));
    measure(pids, 2, 20, used);
    EQUAL(used[0], 0);
    WITHIN_5_PERCENT(used[1], 20 * TICK_US - TICK_US / 2);
    OK(kill(pids[0]));
    finish_off(pids[1]);
}

static void check_preempts_on(int cpu)
{
    const int sem = OK(sem_create(0));

    OK(setaffinity(0, 1 << cpu));
    const int spinner = CHILD(spin_forever());
    const int urgent = CHILD(setpriority(0, 20); for (;;) sem_down(sem, FOREVER));
    use_one_cpu();
    for (int i = 0; i < 10; i++) {
        await_sleep(urgent, "semaphore");
        OK(sem_up(sem));
        await_sleep(urgent, "semaphore");
        BETWEEN(info_of(urgent).usage.latency_us, 0, TICK_US / 5);
    }
    finish_off(spinner);
}

TEST(priority_preempts_here)
{
    need_policy("priority");
    check_preempts_on(0);
}

TEST(priority_preempts_elsewhere)
{
    need_policy("priority");
    need_two_cpus();
    check_preempts_on(1);
}

// A spinner with few tickets has the other CPU to itself, so its pass races ahead.
TEST(stride_shares_when_pinned)
{
    int used[2];

    need_policy("stride");
    need_two_cpus();
    CHILD(setaffinity(0, 2); settickets(0, 5); spin_forever());
    const int pids[] = {
        CHILD(use_one_cpu(); settickets(0, 100); spin_forever()),
        CHILD(use_one_cpu(); settickets(0, 400); spin_forever())
    };
    OK(sleep(10));
    measure(pids, 2, 100, used);
    BETWEEN(used[0], 18 * TICK_US, 22 * TICK_US);
}

// The pass that it ran up alone on one CPU, with one ticket, is no debt on another.
TEST(stride_forgives_the_past)
{
    int used[2];

    need_policy("stride");
    need_two_cpus();
    const int pids[] = {
        CHILD(setaffinity(0, 2); settickets(0, 1); spin_forever()),
        CHILD(use_one_cpu(); spin_forever())
    };
    OK(sleep(20));
    OK(setaffinity(pids[0], 1));
    OK(settickets(pids[0], TICKETS_DEFAULT));
    measure(pids, 2, 50, used);
    BETWEEN(used[0], 20 * TICK_US, 30 * TICK_US);
}

TEST(mlfq_runs_a_crowd)
{
    enum { SPINNERS = 70 };
    int pids[SPINNERS], used[SPINNERS], gate[2];

    need_policy("mlfq");
    use_one_cpu();
    OK(pipe(gate));
    compute_for(8 * TICK_US); // the children inherit the level that this earns
    for (int i = 0; i < SPINNERS; i++)
        pids[i] = CHILD(close(gate[1]); read(gate[0], used, 1); spin_forever());
    OK(close(gate[1]));
    OK(sleep(150));
    measure(pids, SPINNERS, 2 * SPINNERS, used);
    for (int i = 0; i < SPINNERS; i++)
        CHECK(used[i] > 0);
}

// The second CPU's passes have raced ahead, and the first's have stood still.
TEST(stride_shares_after_a_race)
{
    int used[4];

    need_policy("stride");
    if (system_info().cpus != 2)
        test_skip("needs exactly two CPUs");
    const int racer = CHILD(setaffinity(0, 2); settickets(0, 1); spin_forever());
    OK(sleep(20));
    finish_off(racer);
    const int pids[] = {
        CHILD(use_one_cpu(); spin_forever()),
        CHILD(setaffinity(0, 2); spin_forever()),
        CHILD(spin_forever()),
        CHILD(spin_forever())
    };
    OK(sleep(20));
    measure(pids, 4, 60, used);
    for (int i = 0; i < 4; i++)
        BETWEEN(used[i], 26 * TICK_US, 34 * TICK_US);
}

static void need_stride_trio(void)
{
    need_policy("stride");
    if (system_info().cpus != 3)
        test_skip("needs exactly three CPUs");
    OK(settickets(0, TICKETS_MAX));
}

static int start_spinner(int affinity, int tickets)
{
    return CHILD(setaffinity(0, affinity); settickets(0, tickets); spin_forever());
}

// The third CPU races ahead, so each time that we wake, the first two both have to catch up.
TEST(stride_trio_starves_nobody)
{
    need_stride_trio();
    start_spinner(2, 300);
    start_spinner(2, 300);
    start_spinner(4, 50);
    const int pinned = start_spinner(1, 200), between = start_spinner(3, 200);
    for (int i = 0; i < 100; i++)
        OK(sleep(1));
    WITHIN_5_PERCENT(cpu_us(between), cpu_us(pinned));
}

// The first CPU has to catch up all the time, which is no business of the third.
TEST(stride_trio_spares_a_bystander)
{
    int used;

    need_stride_trio();
    start_spinner(1, TICKETS_MAX);
    for (int i = 0; i < 3; i++)
        start_spinner(7, 100);
    const int bystander = start_spinner(4, 300);
    OK(sleep(20));
    measure(&bystander, 1, 100, &used);
    WITHIN_5_PERCENT(used, 100 * TICK_US);
}

// It is moved while it waits, with a pass from far ahead, to a CPU that keeps catching up.
TEST(stride_trio_forgives_a_waiter)
{
    need_stride_trio();
    OK(setaffinity(0, 4));
    start_spinner(1, 100);
    start_spinner(4, 1);
    const int moved = start_spinner(4, 1);
    OK(sleep(20));
    OK(settickets(moved, 100));
    OK(setaffinity(moved, 1));
    OK(setaffinity(0, 7));
    start_spinner(2, 100);
    const int before = cpu_us(moved);
    for (int i = 0; i < 60; i++)
        OK(sleep(1));
    BETWEEN(cpu_us(moved) - before, 20 * TICK_US, 70 * TICK_US); // half of one or two ticks each
}

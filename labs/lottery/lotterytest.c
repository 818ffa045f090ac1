// Tests for the lottery lab. Run them with SCHED=lottery SEED=0 and two CPUs.
#include "test.h"

static int spinner(int tickets)
{
    const int pid = CHILD(spin_forever());

    OK(settickets(pid, tickets));
    return pid;
}

static int ticks_used(int pid)
{
    return info_of(pid).usage.cpu_us / TICK_US;
}

TEST(shares_follow_tickets)
{
    OK(setaffinity(0, 1));
    OK(settickets(0, TICKETS_MAX));
    const int few = spinner(10), many = spinner(30);

    OK(sleep(800));
    BETWEEN(ticks_used(few), 150, 250); // four standard deviations
    BETWEEN(ticks_used(many), 550, 660);
}

// Equals that took turns would never run twice in a row.
TEST(draws_are_random)
{
    int turns[2], repeats = 0;

    OK(setaffinity(0, 1));
    OK(pipe(turns));
    const int start = uptime() + 2;
    for (int id = 0; id < 2; id++)
        CHILD(for (int seen = start, now;; seen = now) {
            while ((now = uptime()) <= seen)
                continue;
            send_byte(turns[1], id);
        });
    OK(sleep(210));
    for (int i = 0, before = -1, id; i < 200; i++, before = id)
        repeats += (id = (uint8_t)receive_byte(turns[0])) == before;
    BETWEEN(repeats, 60, 140);
}

TEST(obeys_affinity)
{
    OK(setaffinity(0, 2));
    const int pids[] = {spinner(100), spinner(100)};

    OK(sleep(30));
    for (int i = 0; i < 2; i++)
        CHECK(info_of(pids[i]).cpu == 1 && info_of(pids[i]).usage.migrations == 0);
}

TEST(uses_every_cpu)
{
    const int pids[] = {spinner(1), spinner(1)};

    OK(sleep(50));
    for (int i = 0; i < 2; i++)
        BETWEEN(ticks_used(pids[i]), 45, 60);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

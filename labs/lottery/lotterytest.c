// Tests for the lottery lab. Run them with SCHED=lottery SEED=0 and two CPUs.
//
// Every yield is a draw, so thousands can be watched in a few ticks. A count may be five standard
// deviations from its mean, which a fair lottery exceeds less than once in a million times.
#include "labtest.h"

enum { DRAWS = 3000, DEVIATIONS = 5, LONGEST_TICKS = 1000 };

static uint8_t winners[DRAWS];

static void expect_about(int count, int tries, int part, int whole, const char *what)
{
    const int mean = (int64_t)tries * part / whole;
    const int variance = (int64_t)mean * (whole - part) / whole;

    EXPECT((count - mean) * (count - mean) <= DEVIATIONS * DEVIATIONS * variance,
           "%s %d times in %d; with %d of %d tickets, it should be about %d", what, count, tries,
           part, whole, mean);
}

// Has processes with those tickets compete for one CPU, and fills in `winners`.
static void hold_draws(int cpu, const int tickets[], int count, int ticks_allowed)
{
    const int gate = OK(sem_create(0)), draws_left = OK(sem_create(DRAWS));
    int pids[NPROC], record[2];

    OK(setaffinity(0, 1 << cpu));
    OK(settickets(0, TICKETS_MAX));
    OK(pipe(record));
    for (int id = 0; id < count; id++)
        pids[id] = CHILD({
            OK(sem_down(gate, FOREVER));
            for (; sem_down(draws_left, 0) == 0; yield())
                send_byte(record[1], (char)id);
        });
    for (int id = 0; id < count; id++) {
        await_sleep(pids[id], "semaphore");
        OK(settickets(pids[id], tickets[id]));
    }
    OK(sleep(1)); // for a whole turn, in which to let them all go
    for (int id = 0; id < count; id++)
        OK(sem_up(gate));
    for (int id = 0; id < count; id++)
        ENDS_WITHIN(ticks_allowed, pids[id], 0, "a process that needs 3000 draws at most");
    EQUAL(read(record[0], winners, DRAWS), DRAWS);
}

// The first `some` processes must together have won their share.
static void expect_share(const int tickets[], int count, int some, const char *what)
{
    int won = 0, part = 0, whole = 0;

    for (int id = 0; id < count; id++) {
        part += id < some ? tickets[id] : 0;
        whole += tickets[id];
    }
    for (int i = 0; i < DRAWS; i++)
        won += winners[i] < some;
    expect_about(won, DRAWS, part, whole, what);
}

static int spinner(int tickets)
{
    const int pid = CHILD(burn_forever());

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

    OK(sleep(200));
    expect_about(ticks_used(few), 200, 10, 40, "a busy process had the tick");
    expect_about(ticks_used(many), 200, 30, 40, "a busy process had the tick");
}

// Between two equals, no earlier draw may tell anything about this one.
static void expect_no_pattern(int tickets)
{
    hold_draws(0, (int[]){tickets, tickets}, 2, LONGEST_TICKS);
    for (int back = 1; back <= 128; back++) {
        int same = 0;
        char what[64];

        for (int i = back; i < DRAWS; i++)
            same += winners[i] == winners[i - back];
        format_into(what, sizeof what, "the winner of draw n won draw n + %d too", back);
        expect_about(same, DRAWS - back, tickets, 2 * tickets, what);
    }
}

TEST(draws_are_random)
{
    expect_no_pattern(TICKETS_DEFAULT);
}

TEST(one_ticket_counts)
{
    const int tickets[] = {1, 3};

    hold_draws(0, tickets, 1, 30); // if nobody wins a draw, the CPU idles until the next tick
    hold_draws(0, tickets, 2, LONGEST_TICKS);
    expect_share(tickets, 2, 1, "a process won");
    expect_no_pattern(1);
}

TEST(huge_totals)
{
    enum { COUNT = 40, RICH = 20 };
    int tickets[COUNT];

    for (int id = 0; id < COUNT; id++)
        tickets[id] = id < RICH ? TICKETS_MAX : TICKETS_MAX / 4;
    hold_draws(0, tickets, COUNT, LONGEST_TICKS);
    expect_share(tickets, COUNT, RICH, "the richer 20 of 40 processes won");
}

TEST(many_processes)
{
    enum { COUNT = 200 };
    int tickets[COUNT];

    for (int id = 0; id < COUNT; id++)
        tickets[id] = id == 0 ? 1000 : 10;
    hold_draws(0, tickets, COUNT, LONGEST_TICKS);
    expect_share(tickets, COUNT, 1, "the richest of 200 processes won");
    expect_share(tickets, COUNT, COUNT / 2, "the older 100 of 200 processes won");
}

// It has two chances in a million at each draw, whether it is first in the queue or last.
TEST(one_ticket_among_millions)
{
    enum { COUNT = 202 };
    int tickets[COUNT], won = 0;

    for (int id = 0; id < COUNT; id++)
        tickets[id] = id == 0 || id == COUNT - 1 ? 1 : TICKETS_MAX;
    hold_draws(0, tickets, COUNT, LONGEST_TICKS);
    for (int i = 0; i < DRAWS; i++)
        won += tickets[winners[i]] == 1;
    EXPECT(won <= 1, "two processes with one ticket each, of two million, won %d draws of %d", won,
           DRAWS);
}

static void *take_turns(void *tickets)
{
    OK(settickets(0, (int)tickets));
    for (int i = 0; i < 20; i++)
        OK(i % 8 ? yield() : sleep(1));
    return NULL;
}

// Every thread has tickets of its own, and gets its turns on whichever CPU draws it.
TEST(threads_on_two_cpus)
{
    const int pid = CHILD({
        int threads[70];
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            threads[i] = OK(thread_create(take_turns, (void *)(1 + i)));
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            OK(thread_join(threads[i], NULL));
    });

    ENDS_WITHIN(LONGEST_TICKS, pid, 0, "a process whose 70 threads each need 20 turns");
}

TEST(obeys_affinity)
{
    const int tickets[] = {10, 30};

    for (int cpu = 0; cpu < 2; cpu++) {
        OK(setaffinity(0, 1 << cpu));
        const int pids[] = {spinner(100), spinner(100)};

        hold_draws(!cpu, tickets, 2, 100);
        expect_share(tickets, 2, 1, "while others waited for another CPU, a process won");
        for (int i = 0; i < 2; i++) {
            EXPECT(info_of(pids[i]).cpu == cpu && info_of(pids[i]).usage.migrations == 0,
                   "a process that may use only CPU %d has run on the other", cpu);
            finish_off(pids[i]);
        }
    }
}

// The two rich processes start in one queue, and the two poor ones in the other.
TEST(uses_every_cpu)
{
    int pids[4];

    OK(settickets(0, TICKETS_MAX));
    for (int i = 0; i < 4; i++) {
        OK(setaffinity(0, i < 2 ? 1 : 2));
        pids[i] = spinner(i < 2 ? 1000 : 1);
    }
    for (int i = 0; i < 4; i++)
        OK(setaffinity(pids[i], 3));
    const int before[] = {ticks_used(pids[0]), ticks_used(pids[1])};
    OK(sleep(40));
    for (int i = 0; i < 2; i++) {
        const int used = ticks_used(pids[i]) - before[i];
        EXPECT(used >= 34, "one of two rich processes, with two CPUs, ran for %d ticks of 40",
               used);
    }
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

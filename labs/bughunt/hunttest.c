// Tests for the bug hunt. Each is a correct program; rubric.txt says how it is run.
#include "labtest.h"

static int lock, taken, closed;

static void *hold_until_closed(void *unused)
{
    OK(lock_acquire(lock, 0));
    OK(sem_up(taken));
    OK(sem_down(closed, FOREVER));
    return NULL;
}

TEST(closed_while_held)
{
    lock = OK(lock_create());
    taken = OK(sem_create(0));
    closed = OK(sem_create(0));

    const int thread = OK(thread_create(hold_until_closed, NULL));
    OK(sem_down(taken, FOREVER));
    OK(close(lock));
    OK(sem_up(closed));
    OK(thread_join(thread, NULL));
}

TEST(units_add_up)
{
    enum { GIVERS = 2, UNITS = 20 };
    const int sem = OK(sem_create(0));

    for (int i = 0; i < GIVERS; i++)
        CHILD(for (int unit = 0; unit < UNITS; unit++) {
            OK(sem_up(sem));
            yield();
        });
    for (int i = 0; i < GIVERS * UNITS; i++)
        OK(sem_down(sem, 100));
    FAILS(sem_down(sem, 2), ETIMEDOUT);
}

static void poll_and_take(int sem)
{
    EQUAL(poll(&(struct pollfd){.fd = sem, .events = POLLIN}, 1, FOREVER), 1);
    OK(sem_down(sem, 0));
}

TEST(poll_back_and_forth)
{
    enum { ROUNDS = 30, TICKS = 20 };
    const int ping = OK(sem_create(0)), pong = OK(sem_create(0));

    CHILD(for (;;) {
        poll_and_take(ping);
        OK(sem_up(pong));
    });
    int pid = CHILD(for (int i = 0; i < ROUNDS; i++) {
        OK(sem_up(ping));
        poll_and_take(pong);
    });
    ENDS_WITHIN(TICKS, pid, 0, "one of two that answer each other");

    // Of two that poll, one gets the unit. The other must go back to sleep.
    int pids[2];
    for (int i = 0; i < 2; i++)
        pids[i] = CHILD({
            do
                OK(poll(&(struct pollfd){.fd = pong, .events = POLLIN}, 1, FOREVER));
            while (sem_down(pong, 0) < 0);
            sleep_forever();
        });
    ASLEEP(pids[1], "a process in poll");
    OK(sem_up(pong));
    for (int i = 0; i < 2; i++)
        ASLEEP(pids[i], "a process in poll, after the only unit has been taken,");
}

TEST(lock_passed_along)
{
    enum { WAITERS = 6 };
    int pids[WAITERS], wakeups = 0;

    lock = OK(lock_create());
    OK(lock_acquire(lock, 0));
    for (int i = 0; i < WAITERS; i++) {
        pids[i] = CHILD({
            OK(setpriority(0, PRIORITY_DEFAULT + i));
            OK(lock_acquire(lock, FOREVER));
            sleep_forever();
        });
        await_sleep(pids[i], "lock");
        wakeups -= info_of(pids[i]).usage.wakeups;
    }
    OK(lock_release(lock));
    OK(sleep(PROMPT_TICKS));
    for (int i = 0; i < WAITERS; i++)
        wakeups += info_of(pids[i]).usage.wakeups;
    EXPECT(wakeups == 1, "one release of a lock led to %d wakeups", wakeups);
    EXPECT(strcmp(info_of(pids[WAITERS - 1]).waits_on, "timer") == 0,
           "the lock did not go to the waiter with the highest priority");
}

static void *collect(void *pid)
{
    STATUS(reap(*(int *)pid), KILLED);
    return NULL;
}

TEST(thread_waits_for_child)
{
    static int child;
    const int pid = CHILD({
        child = CHILD(sleep_forever());
        const int thread = OK(thread_create(collect, &child));
        ASLEEP(thread, "a thread that waits for a living child");
        OK(kill(child));
        OK(thread_join(thread, NULL));
    });

    ENDS_WITHIN(20, pid, 0, "a process whose thread waits for a dead child");
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

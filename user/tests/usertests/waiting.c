// Semaphores, locks and poll.
#include "test.h"

TEST(sem_counts)
{
    const int sem = OK(sem_create(2));

    OK(sem_down(sem, 0));
    OK(sem_down(sem, FOREVER));
    FAILS(sem_down(sem, 0), ETIMEDOUT);
    const int start = uptime();
    FAILS(sem_down(sem, 2), ETIMEDOUT);
    CHECK(uptime() - start >= 2);
    FAILS(sem_down(sem, -2), EINVAL);
    FAILS(sem_create(-1), EINVAL);
    FAILS(sem_up(OK(sem_create(INT32_MAX))), EOVERFLOW);
}

TEST(sem_across_fork)
{
    const int items = OK(sem_create(0));
    int pids[4];

    for (int i = 0; i < 4; i++)
        pids[i] = CHILD(for (int j = 0; j < 50; j++) OK(sem_down(items, FOREVER)));
    for (int i = 0; i < 4 * 50; i++)
        OK(sem_up(items));
    for (int i = 0; i < 4; i++)
        STATUS(reap(pids[i]), 0);
    FAILS(sem_down(items, 0), ETIMEDOUT);
}

TEST(sem_killed_waiter_loses_no_unit)
{
    const int sem = OK(sem_create(0));
    const int first = CHILD(sem_down(sem, FOREVER));

    await_sleep(first, "semaphore");
    const int second = CHILD(OK(sem_down(sem, FOREVER)));
    await_sleep(second, "semaphore");
    finish_off(first);
    OK(sem_up(sem));
    STATUS(reap(second), 0);
}

TEST(lock_excludes)
{
    const int lock = OK(lock_create()), inside = OK(sem_create(1));
    int pids[4];

    for (int i = 0; i < 4; i++)
        pids[i] = CHILD(for (int j = 0; j < 40; j++) {
            OK(lock_acquire(lock, FOREVER));
            OK(sem_down(inside, 0));
            yield();
            OK(sem_up(inside));
            OK(lock_release(lock));
        });
    for (int i = 0; i < 4; i++)
        STATUS(reap(pids[i]), 0);
}

TEST(lock_misuse)
{
    const int lock = OK(lock_create());

    FAILS(lock_release(lock), EPERM);
    OK(lock_acquire(lock, 0));
    FAILS(lock_acquire(lock, FOREVER), EDEADLK);
    STATUS(reap(CHILD(FAILS(lock_release(lock), EPERM); FAILS(lock_acquire(lock, 1), ETIMEDOUT))),
           0);
    OK(lock_release(lock));
}

TEST(lock_holder_dies)
{
    const int lock = OK(lock_create());
    const int holder = CHILD(OK(lock_acquire(lock, 0)); sleep_forever());

    await_sleep(holder, "timer");
    const int waiter = CHILD(OK(lock_acquire(lock, FOREVER)));
    await_sleep(waiter, "lock");
    finish_off(holder);
    STATUS(reap(waiter), 0);
    OK(lock_acquire(lock, 0));
}

TEST(lock_deadlock_refused)
{
    const int a = OK(lock_create()), b = OK(lock_create());

    OK(lock_acquire(a, 0));
    const int other = CHILD(OK(lock_acquire(b, 0)); OK(lock_acquire(a, FOREVER)));
    await_sleep(other, "lock");
    FAILS(lock_acquire(b, FOREVER), EDEADLK);
    OK(lock_release(a));
    STATUS(reap(other), 0);
}

TEST(poll_states)
{
    static char full[PIPE_CAPACITY];
    int ends[2];

    OK(pipe(ends));
    struct pollfd fds[] = {{ends[0], POLLIN, 0}, {ends[1], POLLOUT, 0}, {-1, POLLIN, 0}};
    EQUAL(poll(fds, 3, 0), 1);
    CHECK(fds[0].revents == 0 && fds[1].revents == POLLOUT && fds[2].revents == 0);
    EQUAL(write(ends[1], full, sizeof full), sizeof full);
    EQUAL(poll(fds, 3, FOREVER), 1);
    CHECK(fds[0].revents == POLLIN && fds[1].revents == 0);
    OK(close(ends[1]));
    EQUAL(poll(fds, 3, FOREVER), 2);
    CHECK(fds[0].revents == (POLLIN | POLLHUP) && fds[1].revents == POLLNVAL);
    FAILS(poll(fds, NOFILE + 1, 0), EINVAL);
    FAILS(poll(fds, -1, 0), EINVAL);
}

TEST(poll_times_out)
{
    struct pollfd fds[] = {{OK(sem_create(0)), POLLIN, POLLIN}};
    const int start = uptime();

    EQUAL(poll(fds, 1, 2), 0);
    CHECK(uptime() - start >= 2 && fds[0].revents == 0);
}

TEST(poll_wakes_for_each)
{
    const int sem = OK(sem_create(0));
    int ends[2];

    OK(pipe(ends));
    for (int which = 0; which < 2; which++) {
        struct pollfd fds[] = {{ends[0], POLLIN, 0}, {sem, POLLIN, 0}};
        const int pid = CHILD(EQUAL(poll(fds, 2, FOREVER), 1); EQUAL(fds[which].revents, POLLIN));

        await_sleep(pid, "poll");
        OK(which ? sem_up(sem) : write(ends[1], "x", 1));
        STATUS(reap(pid), 0);
        OK(which ? sem_down(sem, 0) : receive_byte(ends[0]));
    }
}

TEST(poll_takes_no_turn)
{
    const int sem = OK(sem_create(0));
    struct pollfd fds[] = {{sem, POLLIN, 0}};
    const int watcher = CHILD(poll(fds, 1, FOREVER));

    await_sleep(watcher, "poll");
    const int taker = CHILD(OK(sem_down(sem, FOREVER)));
    await_sleep(taker, "semaphore");
    OK(sem_up(sem));
    STATUS(reap(taker), 0);
    OK(sem_up(sem));
    STATUS(reap(watcher), 0);
}

// Tests for the barrier lab. They call by number, so that they build before the calls exist.
#include "test.h"

#define barrier_create(n) call_by_number(23, n, 0, 0)
#define barrier_wait(fd) call_by_number(24, fd, 0, 0)
#define rw_create() call_by_number(25, 0, 0, 0)
#define rw_acquire(fd, write) call_by_number(26, fd, write, 0)
#define rw_release(fd) call_by_number(27, fd, 0, 0)

enum { READ, WRITE };

static int blocked(int pid)
{
    await_sleep(pid, "sleeping");
    return pid;
}

TEST(barrier_keeps_rounds_apart)
{
    enum { PARTIES = 4, ROUNDS = 50 };
    const int barrier = OK(barrier_create(PARTIES));
    int arrivals[2];

    OK(pipe(arrivals));
    for (int i = 0; i < PARTIES; i++)
        CHILD(for (int round = 0; round < ROUNDS; round++) {
            send_byte(arrivals[1], round);
            EQUAL(barrier_wait(barrier), 0);
        });
    for (int i = 0; i < PARTIES * ROUNDS; i++)
        EQUAL(receive_byte(arrivals[0]), i / PARTIES);
    for (int i = 0; i < PARTIES; i++)
        OK(wait());
}

TEST(barrier_forgets_the_killed)
{
    const int barrier = OK(barrier_create(2));

    finish_off(blocked(CHILD(barrier_wait(barrier))));
    const int second = blocked(CHILD(OK(barrier_wait(barrier))));
    OK(barrier_wait(barrier));
    EQUAL(reap(second), 0);
}

TEST(misuse_is_refused)
{
    FAILS(barrier_create(0), EINVAL);
    FAILS(barrier_wait(OK(rw_create())), EBADF);
    FAILS(rw_acquire(OK(barrier_create(1)), READ), EBADF);
    FAILS(rw_release(OK(rw_create())), EPERM);
}

TEST(rw_readers_share)
{
    const int lock = OK(rw_create());

    OK(rw_acquire(lock, READ));
    EQUAL(reap(CHILD(OK(rw_acquire(lock, READ)); OK(rw_release(lock)))), 0);
    const int writer = blocked(CHILD(OK(rw_acquire(lock, WRITE))));
    OK(rw_release(lock));
    EQUAL(reap(writer), 0);
}

TEST(rw_writers_are_alone)
{
    enum { PARTIES = 5 };
    const int lock = OK(rw_create()), seats = OK(sem_create(PARTIES));
    int pids[PARTIES];

    for (int id = 0; id < PARTIES; id++)
        pids[id] = CHILD(for (int i = 0; i < 30; i++) {
            const int needed = (i + id) % 3 ? 1 : PARTIES; // a writer takes every seat
            OK(rw_acquire(lock, needed > 1));
            for (int seat = 0; seat < needed; seat++)
                OK(sem_down(seats, 0));
            yield();
            for (int seat = 0; seat < needed; seat++)
                OK(sem_up(seats));
            OK(rw_release(lock));
        });
    for (int id = 0; id < PARTIES; id++)
        EQUAL(reap(pids[id]), 0);
}

TEST(rw_writer_holds_back_readers)
{
    const int lock = OK(rw_create());

    OK(rw_acquire(lock, READ));
    const int writer = blocked(CHILD(rw_acquire(lock, WRITE)));
    const int reader = blocked(CHILD(OK(rw_acquire(lock, READ))));
    finish_off(writer);
    EQUAL(reap(reader), 0);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

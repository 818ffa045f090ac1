// Tests for the barrier lab. They call by number, so that they build before the calls exist.
// Run them with a SEED.
#include "labtest.h"

#define barrier_create(n) new_call(__FILE__, __LINE__, 23, n, 0, 0)
#define barrier_wait(fd) new_call(__FILE__, __LINE__, 24, fd, 0, 0)
#define rw_create() new_call(__FILE__, __LINE__, 25, 0, 0, 0)
#define rw_acquire(fd, write) new_call(__FILE__, __LINE__, 26, fd, write, 0)
#define rw_release(fd) new_call(__FILE__, __LINE__, 27, fd, 0, 0)

enum { READ, WRITE };
enum { CROWD = 3, CROWD_TICKS = 300 };

static int arrival(int barrier)
{
    return CHILD(EQUAL(barrier_wait(barrier), 0));
}

// A barrier of two must hold the first to come, and let both go when the second does.
static void expect_fresh(int barrier, const char *who)
{
    const int first = ASLEEP(arrival(barrier), who);

    ENDS(arrival(barrier), 0, "the last to arrive");
    ENDS(first, 0, "a waiter at a barrier where all have arrived");
}

static void interrupt(int pid, const char *who)
{
    OK(sigsend(ASLEEP(pid, who), SIGUSR1));
    ENDS(pid, 0, who);
}

TEST(barrier_sleeps_until_full)
{
    const int barrier = OK(barrier_create(CROWD + 1)), other = OK(barrier_create(1));
    int pids[CROWD];

    for (int i = 0; i < CROWD; i++)
        pids[i] = ASLEEP(arrival(barrier), "a waiter at a barrier");
    ENDS(arrival(other), 0, "the only party to a barrier of one");
    ASLEEP(pids[0], "a waiter at another barrier");
    ENDS(arrival(barrier), 0, "the last to arrive");
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "a waiter at a barrier where all have arrived");
}

TEST(barrier_keeps_rounds_apart)
{
    enum { PARTIES = 4, ROUNDS = 8 };
    const int barrier = OK(barrier_create(PARTIES));
    int arrivals[2], pids[PARTIES];

    OK(pipe(arrivals));
    for (int i = 0; i < PARTIES; i++)
        pids[i] = CHILD(for (int round = 0; round < ROUNDS; round++) {
            send_byte(arrivals[1], round);
            EQUAL(barrier_wait(barrier), 0);
        });
    for (int i = 0; i < PARTIES; i++)
        ENDS_WITHIN(CROWD_TICKS, pids[i], 0, "one of four that meet 8 times");
    for (int i = 0; i < PARTIES * ROUNDS; i++) {
        const int round = (uint8_t)receive_byte(arrivals[0]);
        EXPECT(round == i / PARTIES, "a process began round %d before all had begun round %d",
               round, i / PARTIES);
    }
}

TEST(barrier_forgets_the_killed)
{
    const int barrier = OK(barrier_create(2));

    OK(setaffinity(0, 1));
    int pid = ASLEEP(arrival(barrier), "a waiter at a barrier");
    OK(kill(pid));
    ENDS(pid, KILLED, "a waiter that was killed");
    expect_fresh(barrier, "the first to arrive after a waiter was killed");

    // This one's round is over, though it has not run since. It has no arrival to take back.
    pid = ASLEEP(arrival(barrier), "a waiter at a barrier");
    EQUAL(barrier_wait(barrier), 0);
    OK(kill(pid));
    reap(pid);
    expect_fresh(barrier, "the first to arrive after a waiter was let go and then killed");

    // It takes back its own arrival and nobody else's, whatever has happened at other barriers.
    const int of_three = OK(barrier_create(3));
    const int stays = ASLEEP(arrival(of_three), "a waiter at a barrier");
    pid = ASLEEP(arrival(of_three), "a waiter at a barrier");
    expect_fresh(barrier, "a waiter at another barrier");
    OK(kill(pid));
    ENDS(pid, KILLED, "a waiter that was killed");
    ASLEEP(stays, "a waiter beside one that was killed");
    expect_fresh(of_three, "the second of three to arrive, not counting one that was killed,");
    ENDS(stays, 0, "a waiter at a barrier where all have arrived");
}

TEST(barrier_forgets_the_signalled)
{
    const int barrier = OK(barrier_create(2));

    OK(signal(SIGUSR1, do_nothing));
    interrupt(CHILD(FAILS(barrier_wait(barrier), EINTR)), "the waiter that catches a signal");
    expect_fresh(barrier, "the first to arrive after a waiter left for a signal");
}

TEST(barrier_of_seventy)
{
    int pids[70];
    const int barrier = OK(barrier_create(COUNT_OF(pids) + 1));

    for (size_t i = 0; i < COUNT_OF(pids); i++)
        pids[i] = arrival(barrier);
    ASLEEP(pids[0], "one of 70 at a barrier of 71");
    ENDS(arrival(barrier), 0, "the last to arrive");
    for (size_t i = 0; i < COUNT_OF(pids); i++)
        ENDS(pids[i], 0, "a waiter at a barrier where all have arrived");
}

static void *meet_through_signals(void *barrier)
{
    for (int round = 0; round < 6; round++)
        while (barrier_wait((int)barrier) < 0)
            EQUAL(errno, EINTR);
    return NULL;
}

// A signal may come just as the round ends. The wait either counts, or fails and does not. Two
// pairs do this at once, with barriers and locks of their own.
TEST(barrier_meets_signals_and_threads)
{
    OK(signal(SIGUSR1, do_nothing));
    const int pid = OK(fork()), lock = OK(rw_create()), barrier = OK(barrier_create(2));
    const int thread = OK(thread_create(meet_through_signals, (void *)barrier));

    for (int round = 0; round < 6; round++) {
        OK(sigsend(thread, SIGUSR1));
        EQUAL(barrier_wait(barrier), 0);
    }
    OK(thread_join(thread, NULL));
    OK(rw_acquire(lock, WRITE));
    if (pid)
        STATUS(reap(pid), 0);
    else
        exit();
}

TEST(misuse_is_refused)
{
    const int barrier = OK(barrier_create(1)), lock = OK(rw_create());

    FAILS(barrier_create(0), EINVAL);
    FAILS(barrier_create(-1), EINVAL);
    FAILS(barrier_wait(lock), EBADF);
    FAILS(barrier_wait(-1), EBADF);
    FAILS(rw_acquire(NOFILE, WRITE), EBADF);
    FAILS(rw_acquire(barrier, READ), EBADF);
    FAILS(rw_release(barrier), EBADF);
    for (int mode = READ; mode <= WRITE; mode++) {
        FAILS(rw_release(lock), EPERM);
        OK(rw_acquire(lock, mode));
        OK(rw_release(lock));
    }
    FAILS(rw_release(lock), EPERM);

    while (dup(0) >= 0)
        continue;
    FAILS(barrier_create(1), EMFILE);
    FAILS(rw_create(), EMFILE);
    OK(close(0)); // which is a descriptor like any other
    EQUAL(barrier_wait(OK(barrier_create(1))), 0);
    OK(close(0));
    OK(rw_acquire(OK(rw_create()), WRITE));
}

static int visitor(int lock, int mode)
{
    return CHILD(OK(rw_acquire(lock, mode)); OK(rw_release(lock)));
}

TEST(rw_readers_share)
{
    const int lock = OK(rw_create());

    OK(rw_acquire(lock, READ));
    ENDS(visitor(lock, READ), 0, "a second reader");
    const int writer = ASLEEP(visitor(lock, WRITE), "a writer, while a reader has the lock,");
    OK(rw_release(lock));
    ENDS(writer, 0, "a writer, after the last reader has left,");
}

TEST(rw_lets_in_all_readers)
{
    enum { CROWD = 70 };
    const int lock = OK(rw_create()), inside = OK(sem_create(0)), leave = OK(sem_create(0));
    int pids[CROWD];

    OK(rw_acquire(lock, WRITE));
    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD({
            OK(rw_acquire(lock, READ));
            OK(sem_up(inside));
            OK(sem_down(leave, FOREVER));
            OK(rw_release(lock));
        });
    }
    ASLEEP(pids[CROWD - 1], "a reader, while a writer has the lock,");
    EXPECT(sem_down(inside, 0) < 0, "a reader got in while a writer had the lock");
    OK(rw_release(lock));
    for (int i = 0; i < CROWD; i++)
        EXPECT(sem_down(inside, PROMPT_TICKS) == 0,
               "the writer has left, but only %d of the %d readers that waited got in", i, CROWD);
    const int writer = visitor(lock, WRITE);
    for (int i = 0; i < CROWD; i++) {
        if (i == CROWD - 1)
            ASLEEP(writer, "a writer, while the last of 70 readers has the lock,");
        OK(sem_up(leave));
        OK(sleep(i == CROWD - 2));
    }
    ENDS(writer, 0, "a writer, after the last reader has left,");
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "a reader that lets go");
}

TEST(rw_writers_are_alone)
{
    enum { PARTIES = 5 };
    const int lock = OK(rw_create()), seats = OK(sem_create(PARTIES));
    int pids[PARTIES];

    for (int id = 0; id < PARTIES; id++)
        pids[id] = CHILD(for (int i = 0; i < 6; i++) {
            const int needed = (i + id) % 3 ? 1 : PARTIES; // a writer takes every seat
            OK(rw_acquire(lock, needed > 1));
            for (int seat = 0; seat < needed; seat++)
                EXPECT(sem_down(seats, 0) == 0, "a writer and another have the lock together");
            yield();
            for (int seat = 0; seat < needed; seat++)
                OK(sem_up(seats));
            OK(rw_release(lock));
        });
    for (int id = 0; id < PARTIES; id++)
        ENDS_WITHIN(CROWD_TICKS, pids[id], 0, "one of five that take the lock 6 times");
}

TEST(rw_writer_holds_back_readers)
{
    const int lock = OK(rw_create());
    int writers[2];

    OK(rw_acquire(lock, READ));
    for (int i = 0; i < 2; i++)
        writers[i] = ASLEEP(visitor(lock, WRITE), "a writer, while a reader has the lock,");
    const int reader = visitor(lock, READ);
    for (int i = 0; i < 2; i++) {
        ASLEEP(reader, "a reader that came after a writer who still waits");
        OK(kill(writers[i]));
        ENDS(writers[i], KILLED, "a writer that was killed");
    }
    ENDS(reader, 0, "a reader that only dead writers hold back");

    const int leave = OK(sem_create(0));
    const int writer =
        ASLEEP(CHILD(OK(rw_acquire(lock, WRITE)); sem_down(leave, FOREVER); OK(rw_release(lock))),
               "a writer, while a reader has the lock,");
    const int later = ASLEEP(visitor(lock, READ), "a reader that came after a writer");
    OK(rw_release(lock));
    ASLEEP(later, "a reader that came after the writer whose turn it is");
    OK(sem_up(leave));
    ENDS(writer, 0, "a writer whose turn has come");
    ENDS(later, 0, "a reader whose turn has come");
}

TEST(rw_forgets_the_signalled)
{
    const int lock = OK(rw_create());

    OK(signal(SIGUSR1, do_nothing));
    OK(rw_acquire(lock, WRITE));
    interrupt(CHILD(FAILS(rw_acquire(lock, READ), EINTR)), "the reader that catches a signal");
    interrupt(CHILD(FAILS(rw_acquire(lock, WRITE), EINTR)), "the writer that catches a signal");
    const int killed = ASLEEP(visitor(lock, READ), "a reader, while a writer has the lock,");
    OK(kill(killed));
    ENDS(killed, KILLED, "a reader that was killed");
    OK(rw_release(lock));
    ENDS(visitor(lock, READ), 0, "a reader of a free lock");
    ENDS(visitor(lock, WRITE), 0, "a writer of a lock that its holder and its waiters have left");
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

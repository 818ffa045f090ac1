// Sleep locks: inheritance, and who gets a lock next.
#include "user/tests/schedtests/schedtests.h"

// Starts a process that takes `first` (if not negative), and then waits for `second`.
static int contender(int priority, int first, int second, int timeout)
{
    const int pid = CHILD({
        OK(setpriority(0, priority));
        if (first >= 0)
            OK(lock_acquire(first, 0));
        lock_acquire(second, timeout);
    });

    await_sleep(pid, "lock");
    return pid;
}

// A low process holds the lock at the end of a chain, and a medium one spins.
static void check_no_inversion(int length)
{
    enum { SECTION_US = 3 * TICK_US };
    const int go = OK(sem_create(0));
    int lock = OK(lock_create());

    need_policy("priority");
    use_one_cpu();
    OK(setpriority(0, HIGH));
    await_sleep(CHILD(setpriority(0, LOW); lock_acquire(lock, 0); sem_down(go, FOREVER);
                      compute_for(SECTION_US)),
                "semaphore");
    for (int i = 1; i < length; i++) {
        const int next = OK(lock_create());
        contender(LOW + i, next, lock, FOREVER);
        lock = next;
    }
    const int medium = CHILD(setpriority(0, MEDIUM); spin_forever());
    OK(sem_up(go));

    const int before = cpu_us(medium);
    OK(lock_acquire(lock, 100));
    EQUAL(cpu_us(medium) - before, 0);
    finish_off(medium);
}

TEST(priority_inheritance)
{
    check_no_inversion(1);
}

TEST(priority_inheritance_chain)
{
    check_no_inversion(3);
}

TEST(lock_inheritance_ends)
{
    const int a = OK(lock_create()), b = OK(lock_create());

    OK(lock_acquire(a, 0));
    OK(lock_acquire(b, 0));
    contender(18, -1, a, FOREVER);
    contender(20, -1, b, FOREVER);
    const int killed = contender(22, -1, a, FOREVER), impatient = contender(24, -1, b, 30);

    EQUAL(info_of(0).effective, 24);
    STATUS(reap(impatient), 0);
    EQUAL(info_of(0).effective, 22);
    OK(setpriority(killed, 23));
    EQUAL(info_of(0).effective, 23);
    finish_off(killed);
    EQUAL(info_of(0).effective, 20);
    OK(lock_release(b));
    EQUAL(info_of(0).effective, 18);
    OK(lock_release(a));
    EQUAL(info_of(0).effective, PRIORITY_DEFAULT);
}

TEST(lock_goes_to_most_urgent)
{
    const int lock = OK(lock_create());
    int order[2];

    // Priority decides only between equal ranks. The children inherit what we have used lately,
    // and under mlfq that may lie at the edge of a level.
    OK(sleep(50));
    OK(pipe(order));
    OK(lock_acquire(lock, 0));
    for (const char *priority = "\21\24\22\23"; *priority; priority++)
        await_sleep(CHILD(setpriority(0, *priority); OK(lock_acquire(lock, FOREVER));
                          send_byte(order[1], *priority)),
                    "lock");
    OK(lock_release(lock));
    for (int priority = 024; priority >= 021; priority--)
        EQUAL(receive_byte(order[0]), priority);
}

TEST(lock_is_handed_off)
{
    const int lock = OK(lock_create());

    OK(lock_acquire(lock, 0));
    await_sleep(CHILD(OK(lock_acquire(lock, FOREVER)); sleep_forever()), "lock");
    OK(lock_release(lock));
    FAILS(lock_acquire(lock, 0), ETIMEDOUT); // whether or not the waiter has run yet
}

TEST(lock_no_starvation)
{
    const int lock = OK(lock_create());

    for (int i = 0; i < 2; i++) // one of these more urgent two is always waiting
        CHILD({
            OK(setpriority(0, HIGH));
            for (;;) {
                OK(lock_acquire(lock, FOREVER));
                sleep(1);
                OK(lock_release(lock));
            }
        });
    OK(sleep(5));
    OK(lock_acquire(lock, 300));
}

// Tests for the inheritance lab. rubric.txt says how each is run.
//
// A holder computes for ever. To find the priority that it really runs at, the test gives a rival
// the one below, and then the one above, and sees which of the two gets the CPU.
#include "labtest.h"

enum { NONE = -1, LOW = 2, PROBE_TICKS = 3 };

static int rival;
static int held[2]; // by a holder, which lets go of the next at each SIGUSR1

static int cpu_us(int pid)
{
    return info_of(pid).usage.cpu_us;
}

static void let_go(int number)
{
    static int next;

    OK(lock_release(held[next++]));
}

static void begin(void)
{
    OK(signal(SIGUSR1, let_go));
    rival = CHILD(setpriority(0, PRIORITY_MIN); burn_forever());
}

// A process that takes its own locks at once, then waits for another, and then computes.
static int process(int priority, int own, int also_own, int wanted, int timeout)
{
    const int pid = CHILD({
        held[0] = own;
        held[1] = also_own;
        for (int i = 0; i < 2 && held[i] != NONE; i++)
            OK(lock_acquire(held[i], 0));
        OK(setpriority(0, priority));
        if (wanted != NONE && lock_acquire(wanted, timeout) < 0)
            sleep_forever();
        burn_forever();
    });

    OK(sleep(1));
    if (wanted != NONE)
        EXPECT(reaches_state(pid, "sleeping", 5), "a process did not get as far as its lock");
    return pid;
}

#define holder(priority, own, also_own) process(priority, own, also_own, NONE, 0)
#define waiter(priority, own, wanted) process(priority, own, NONE, wanted, FOREVER)

static int use_beside_rival(int rival_priority, int who)
{
    OK(setpriority(rival, rival_priority));
    const int before = cpu_us(who);
    OK(sleep(PROBE_TICKS));
    return cpu_us(who) - before;
}

// Leaves the rival just above the holder, so the holder stays in the run queue until it inherits
// more.
static void expect_priority(int pid, int priority, const char *who)
{
    int used = use_beside_rival(priority - 1, rival);
    EXPECT(used == 0, "%s should run at %d, but a rival at %d ran for %d us", who, priority,
           priority - 1, used);
    used = use_beside_rival(priority + 1, pid);
    EXPECT(used == 0, "%s should run at %d, but ran for %d us beside a rival at %d", who, priority,
           used, priority + 1);
    EXPECT(info_of(pid).effective == priority, "%s runs at %d, but its `effective` is %d", who,
           priority, info_of(pid).effective);
}

static void make_way(void)
{
    OK(setpriority(rival, PRIORITY_MIN));
}

static void tell_to_release(int pid)
{
    make_way();
    OK(sigsend(pid, SIGUSR1));
    OK(sleep(2));
}

TEST(inherit_from_a_waiter)
{
    const int lock = OK(lock_create());

    begin();
    const int low = holder(LOW, lock, NONE);
    expect_priority(low, LOW, "a holder for whom nobody waits");
    waiter(10, NONE, lock);
    expect_priority(low, 10, "a holder with a waiter at 10");
    waiter(20, NONE, lock);
    expect_priority(low, 20, "a holder with waiters at 10 and 20");
    make_way();
    waiter(20, NONE, lock);
    OK(setpriority(waiter(25, NONE, lock), 5));
    expect_priority(low, 20, "a holder with waiters at 10, 20, 20 and 5");
}

TEST(inherit_through_each_lock)
{
    for (int urgent = 0; urgent < 2; urgent++) {
        const int locks[] = {OK(lock_create()), OK(lock_create())};

        begin();
        const int low = holder(LOW, locks[0], locks[1]);
        const int pids[] = {waiter(10, NONE, locks[!urgent]), waiter(20, NONE, locks[urgent])};
        expect_priority(low, 20, "a holder of two locks, with waiters at 10 and 20,");
        tell_to_release(low);
        finish_off(pids[!urgent]); // which has had the first lock
        expect_priority(low, urgent ? 20 : 10, "a holder that has let go of one lock of two");
        tell_to_release(low);
        finish_off(pids[urgent]);
        expect_priority(low, LOW, "a process that has let go of both its locks");
        finish_off(low);
        finish_off(rival);
    }
}

TEST(inherit_from_a_crowd)
{
    const int lock = OK(lock_create()), last = OK(lock_create());

    begin();
    const int low = holder(LOW, lock, NONE);
    for (int i = 0; i < 130; i++)
        CHILD(setpriority(0, 4); lock_acquire(lock, FOREVER));
    OK(sleep(10));
    waiter(4, last, lock);
    waiter(20, NONE, last);
    expect_priority(low, 20, "a holder with 131 waiters, of whom the last inherits 20,");
}

TEST(change_when_waiters_leave)
{
    const int lock = OK(lock_create());

    begin();
    const int low = holder(LOW, lock, NONE);
    waiter(8, NONE, lock);
    const int killed = waiter(14, NONE, lock);
    process(20, NONE, NONE, lock, 12);
    expect_priority(low, 20, "a holder with waiters at 8, 14 and 20");
    make_way();
    OK(sleep(10));
    expect_priority(low, 14, "a holder whose waiter at 20 has timed out");
    finish_off(killed);
    expect_priority(low, 8, "a holder whose waiter at 14 has been killed");
}

TEST(change_with_setpriority)
{
    const int lock = OK(lock_create());

    begin();
    const int low = holder(6, lock, NONE), other = waiter(10, NONE, lock);
    OK(setpriority(low, LOW));
    expect_priority(low, 10, "a holder that was set lower, with a waiter at 10,");
    OK(setpriority(other, 20));
    expect_priority(low, 20, "a holder whose waiter was set to 20");
    OK(setpriority(other, 5));
    expect_priority(low, 5, "a holder whose waiter was set to 5");
    OK(setpriority(low, 12));
    expect_priority(low, 12, "a holder that was set to 12, above its waiter,");
}

TEST(chain_of_seventy)
{
    int lock = OK(lock_create());

    begin();
    const int low = holder(LOW, lock, NONE);
    for (int length = 2; length <= 70; length++) {
        const int next = OK(lock_create());
        waiter(LOW, next, lock);
        OK(close(lock));
        lock = next;
    }
    expect_priority(low, LOW, "the end of a chain of equals");
    const int top = waiter(20, NONE, lock);
    expect_priority(low, 20, "the end of a chain of 70, with a waiter at 20,");
    finish_off(top);
    expect_priority(low, LOW, "the end of a chain whose waiter at 20 has been killed");
}

// Of two waiters, the one with the lower priority of its own is the more urgent.
TEST(chain_decides_who_is_next)
{
    const int lock = OK(lock_create()), outer = OK(lock_create());

    begin();
    const int low = holder(LOW, lock, NONE), middle = waiter(5, outer, lock);
    waiter(10, NONE, lock);
    const int top = waiter(20, NONE, outer);
    expect_priority(low, 20, "a holder with a waiter at 10, and one at 5 that inherits 20,");
    tell_to_release(low);
    expect_priority(middle, 20, "the waiter that inherits 20, and should now have the lock,");
    finish_off(top);
    expect_priority(middle, 10, "a new holder, for whose lock one at 10 still waits,");
}

// No priority changes here, so `effective` says nothing of who must be reconsidered.
static void expect_tickets_inherited(bool chained, const char *whose)
{
    const int lock = OK(lock_create()), outer = chained ? OK(lock_create()) : lock;
    const int poor = CHILD(OK(lock_acquire(lock, 0)); settickets(0, 1); burn_forever());

    OK(sleep(2));
    if (chained)
        CHILD(OK(lock_acquire(outer, 0)); settickets(0, 1); lock_acquire(lock, FOREVER));
    const int hog = CHILD(settickets(0, 100); burn_forever());
    OK(sleep(10)); // in which those with one ticket use up what they are owed
    const int rich = CHILD(settickets(0, 300); lock_acquire(outer, FOREVER));
    OK(sleep(5));

    const int before[] = {cpu_us(poor), cpu_us(hog)};
    OK(sleep(40));
    const int ran = (cpu_us(poor) - before[0]) / TICK_US;
    EXPECT(ran >= 24, "a holder %s has 300 tickets ran for %d ticks, and one with 100 for %d",
           whose, ran, (cpu_us(hog) - before[1]) / TICK_US);
    finish_off(rich);
    finish_off(hog);
    finish_off(poor);
}

TEST(any_policy)
{
    OK(settickets(0, TICKETS_MAX));
    expect_tickets_inherited(false, "whose waiter");
    expect_tickets_inherited(true, "whose waiter's waiter");
}

static int nested[2];

static void *take_both(void *priority)
{
    OK(setpriority(0, (int)priority));
    for (int round = 0; round < 3; round++) {
        for (int i = (int)priority % 2; i < 2; i++)
            OK(lock_acquire(nested[i], FOREVER));
        OK(sleep(round == 1));
        for (int i = (int)priority % 2; i < 2; i++)
            OK(lock_release(nested[i]));
        EXPECT(info_of(0).effective == (int)priority,
               "a thread at %d holds no lock, but its `effective` is %d", (int)priority,
               info_of(0).effective);
    }
    return NULL;
}

TEST(threads_on_two_cpus)
{
    int threads[4];

    for (int i = 0; i < 2; i++)
        nested[i] = OK(lock_create());
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = OK(thread_create(take_both, (void *)(LOW + 3 * i)));
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        OK(thread_join(threads[i], NULL));
}

int main(int argc, char **argv)
{
    OK(setpriority(0, PRIORITY_MAX)); // or what a test leaves running would shut out the harness
    return run_tests(argc, argv);
}

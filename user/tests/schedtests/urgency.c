// The policy's rank means the same to the run queues, to wakeups, to locks and to semaphores.
#include "user/tests/schedtests/schedtests.h"

static void take_charge_of_one_cpu(void)
{
    need_policy("priority");
    use_one_cpu();
    OK(setpriority(0, PRIORITY_MAX));
}

// With a crowd that outranks the victim under any policy, or would keep it waiting for a time
// slice.
TEST(dying_go_first)
{
    use_one_cpu();
    OK(setpriority(0, PRIORITY_MAX));
    OK(settickets(0, TICKETS_MAX));
    const int victim = SETTLED(LOW, settickets(0, 1); spin_forever());

    for (int i = 0; i < 8; i++)
        CHILD(setpriority(0, MEDIUM); spin_forever());
    OK(sleep(5));
    const int before = info_of(victim).usage.runnable_us;
    OK(kill(victim));
    OK(sleep(2));
    const struct procinfo info = info_of(victim);
    CHECK(strcmp(info.state, "zombie") == 0);
    BETWEEN(info.usage.runnable_us - before, 0, TICK_US / 2);
}

TEST(priority_follows_a_hand_off)
{
    const int inner = OK(lock_create()), outer = OK(lock_create());

    take_charge_of_one_cpu();
    OK(lock_acquire(inner, 0));
    SETTLED(LOW + 1, lock_acquire(inner, FOREVER));
    SETTLED(LOW, lock_acquire(outer, 0); lock_acquire(inner, FOREVER));
    const int spinner = SETTLED(MEDIUM, spin_forever());
    const int before = cpu_us(spinner);

    OK(lock_release(inner)); // for the first waiter, which the spinner keeps from running
    OK(lock_acquire(outer, 50));
    EQUAL(cpu_us(spinner) - before, 0);
}

// How many ticks we wait for a lock whose holder, which has used much CPU time, needs 10 among 10
// spinners.
static int wait_for_busy_holder(void)
{
    const int lock = OK(lock_create()), held = OK(sem_create(0));

    use_one_cpu();
    CHILD({
        compute_for(6 * TICK_US);
        OK(lock_acquire(lock, 0));
        OK(sem_up(held));
        OK(settickets(0, 1));
        compute_for(10 * TICK_US);
    });
    for (int i = 0; i < 10; i++)
        CHILD(spin_forever());
    OK(settickets(0, TICKETS_MAX));
    OK(sem_down(held, FOREVER));

    const int start = uptime();
    OK(lock_acquire(lock, 200));
    return uptime() - start;
}

TEST(stride_inheritance)
{
    need_policy("stride");
    BETWEEN(wait_for_busy_holder(), 5, 25);
}

TEST(mlfq_inheritance)
{
    need_policy("mlfq");
    BETWEEN(wait_for_busy_holder(), 5, 25);
}

// A waiter adds its tickets to the holder's, and no more.
TEST(stride_transfers_tickets)
{
    const int lock = OK(lock_create());
    int used[2];

    need_policy("stride");
    use_one_cpu();
    const int pids[] = {
        SETTLED(MEDIUM, lock_acquire(lock, 0); spin_forever()),
        CHILD(spin_forever())
    };
    await_sleep(CHILD(lock_acquire(lock, FOREVER)), "lock");
    measure(pids, 2, 90, used);
    BETWEEN(used[1], 27 * TICK_US, 33 * TICK_US);
}

TEST(priority_reader_first)
{
    const int done = OK(sem_create(0));
    int ends[2];

    take_charge_of_one_cpu();
    OK(pipe(ends));
    SETTLED(LOW, receive_byte(ends[0]));
    SETTLED(HIGH, receive_byte(ends[0]); sem_up(done));
    const int spinner = SETTLED(MEDIUM, spin_forever());
    const int before = cpu_us(spinner);

    send_byte(ends[1], 0);
    OK(sem_down(done, 50));
    EQUAL(cpu_us(spinner) - before, 0);
}

TEST(priority_writer_first)
{
    static char data[PIPE_CAPACITY];
    const int done = OK(sem_create(0));
    int ends[2];

    take_charge_of_one_cpu();
    OK(pipe(ends));
    EQUAL(write(ends[1], data, sizeof data), sizeof data);
    SETTLED(LOW, write(ends[1], data, PIPE_ATOMIC));
    SETTLED(HIGH, write(ends[1], data, PIPE_ATOMIC); sem_up(done));
    const int spinner = SETTLED(MEDIUM, spin_forever());
    const int before = cpu_us(spinner);

    EQUAL(read(ends[0], data, PIPE_ATOMIC), PIPE_ATOMIC);
    OK(sem_down(done, 50));
    EQUAL(cpu_us(spinner) - before, 0);
}

TEST(priority_reader_preempts_writer)
{
    int ends[2];

    need_policy("priority");
    use_one_cpu();
    OK(pipe(ends));
    const int reader = SETTLED(HIGH, receive_byte(ends[0]));
    send_byte(ends[1], 0);
    CHECK(strcmp(info_of(reader).state, "zombie") == 0);
}

// The reader that is woken is the more urgent, but its only CPU is taken.
TEST(priority_strands_no_reader)
{
    const int done = OK(sem_create(0));
    int ends[2];

    need_two_cpus();
    take_charge_of_one_cpu();
    OK(pipe(ends));
    SETTLED(LOW, receive_byte(ends[0]); sem_up(done));
    SETTLED(MEDIUM, setaffinity(0, 2); receive_byte(ends[0]));
    SETTLED(HIGH, setaffinity(0, 2); spin_forever());
    send_byte(ends[1], 0);
    OK(sem_down(done, 4));
}

TEST(priority_orders_a_semaphore)
{
    const int sem = OK(sem_create(0));
    int order[2];

    take_charge_of_one_cpu();
    OK(pipe(order));
    for (const char *priority = "\1\3\2\5\4"; *priority; priority++)
        SETTLED(*priority, sem_down(sem, FOREVER); send_byte(order[1], *priority));
    for (int priority = 5; priority >= 1; priority--) {
        OK(sem_up(sem));
        EQUAL(receive_byte(order[0]), priority);
    }
}

TEST(semaphore_is_handed_off)
{
    const int sem = OK(sem_create(0));

    use_one_cpu();
    await_sleep(CHILD(sem_down(sem, FOREVER)), "semaphore");
    OK(sem_up(sem));
    FAILS(sem_down(sem, 0), ETIMEDOUT); // whether or not the waiter has run yet
}

TEST(dying_take_nothing)
{
    const int sem = OK(sem_create(0));
    int ends[2];

    use_one_cpu();
    OK(pipe(ends));
    const int waiter = SETTLED(LOW, sem_down(sem, FOREVER));
    const int reader = SETTLED(LOW, receive_byte(ends[0]));
    OK(setpriority(0, HIGH));
    OK(sem_up(sem));
    OK(kill(waiter));
    send_byte(ends[1], 0);
    OK(kill(reader));
    const int taken = (reap(waiter) == 0) + (reap(reader) == 0); // by any that ran in time
    struct pollfd left[] = {{sem, POLLIN, 0}, {ends[0], POLLIN, 0}};
    EQUAL(poll(left, 2, 0), 2 - taken);
}

TEST(lock_tries_delay_no_holder)
{
    const int lock = OK(lock_create()), go = OK(sem_create(0));

    use_one_cpu();
    await_sleep(CHILD(lock_acquire(lock, 0); sem_down(go, FOREVER); compute_for(3 * TICK_US)),
                "semaphore");
    for (int i = 0; i < 2; i++)
        CHILD(while (lock_acquire(lock, 0) < 0) yield());
    OK(sem_up(go));
    OK(lock_acquire(lock, 30));
}

// However many less urgent processes wait, only one goes before us each time.
TEST(priority_waits_for_one_holder)
{
    const int lock = OK(lock_create());

    take_charge_of_one_cpu();
    OK(lock_acquire(lock, 0));
    for (int i = 0; i < 10; i++)
        SETTLED(LOW, lock_acquire(lock, FOREVER); compute_for(TICK_US));
    for (int i = 0; i < 100; i++) {
        OK(lock_release(lock));
        OK(lock_acquire(lock, 3));
    }
}

TEST(dying_cost_the_killer_no_turn)
{
    enum { CROWD = 12 };
    int pids[CROWD];

    use_one_cpu();
    for (int i = 0; i < CROWD; i++)
        pids[i] = CHILD(spin_forever());
    compute_for(4 * TICK_US); // so that we are their equal under any policy
    const int start = uptime();
    for (int i = 0; i < CROWD; i++)
        OK(kill(pids[i]));
    BETWEEN(uptime() - start, 0, CROWD + 1); // our time slice may end once
}

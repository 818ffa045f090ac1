// Tests for the threads lab. They use only what baton.h declares, and count wakeups.
#include "labtest.h"

static int word;
static int returned; // from a wait; changed atomically
static struct mutex mutex;
static struct condition changed;

static void count_return(void)
{
    __atomic_fetch_add(&returned, 1, __ATOMIC_SEQ_CST);
}

#define asleep(id) ASLEEP(id, "a thread that has to wait")

static int start(void *(*run)(void *), void *argument)
{
    return OK(thread_create(run, argument));
}

static int join(int id)
{
    void *value;

    OK(thread_join(id, &value));
    return (int)value;
}

// Ends with futex_wait's result, or with the error negated.
static void *wait_once(void *on)
{
    const int result = futex_wait(on, 0, FOREVER);

    count_return();
    return (void *)(result < 0 ? -errno : result);
}

static int *map_shared(void)
{
    return (int *)OK(
        (int)mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

// ---- The futex

TEST(futex_checks_its_arguments)
{
    EQUAL(futex_wait(&word, 1, FOREVER), 0);
    EQUAL(futex_wake(&word, 1), 0);
    FAILS(futex_wait((int *)((char *)&word + 1), 0, 1), EINVAL);
    FAILS(futex_wake((int *)((char *)&word + 1), 1), EINVAL);
    FAILS(futex_wait(&word, 0, -2), EINVAL);
    FAILS(futex_wake(&word, -1), EINVAL);
    FAILS(futex_wait(NULL, 0, 1), EFAULT);
    FAILS(futex_wake(NULL, 1), EFAULT);
    int *hidden = map_shared();
    OK(mprotect(hidden, PAGE_BYTES, PROT_NONE));
    FAILS(futex_wait(hidden, 0, 1), EFAULT);
    FAILS(futex_wait((int *)0x80100000, 0, 1), EFAULT);
}

TEST(futex_sleeps_until_woken)
{
    const int sleeper = asleep(start(wait_once, &word));

    EQUAL(futex_wake(&word, 1), 1);
    EQUAL(join(sleeper), 1);
}

TEST(futex_wakes_as_many_as_asked)
{
    for (int i = 0; i < 7; i++)
        asleep(start(wait_once, &word));
    EQUAL(futex_wake(&word, 0), 0);
    EQUAL(futex_wake(&word, 1) + futex_wake(&word, 1) + futex_wake(&word, 2), 4);
    sleep(QUIET_TICKS);
    EQUAL(PEEK(returned), 4);
    EQUAL(futex_wake(&word, 100), 3);
    EQUAL(futex_wake(&word, 100), 0);
}

TEST(futex_wakes_a_crowd)
{
    int threads[70];

    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start(wait_once, &word);
    asleep(threads[COUNT_OF(threads) - 1]);
    EQUAL(futex_wake(&word, INT32_MAX), COUNT_OF(threads));
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        EQUAL(join(threads[i]), 1);
}

TEST(futex_tells_words_apart)
{
    static int words[4096];
    int *const chosen = &words[100];
    const int sleeper = asleep(start(wait_once, chosen));

    for (int *other = words; other < &words[COUNT_OF(words)]; other++)
        if (other != chosen)
            EQUAL(futex_wake(other, 1), 0);
    STATUS(reap(CHILD(EQUAL(futex_wake(chosen, 1), 0))),
           0); // the same address, and for now the same page
    asleep(sleeper);
    const int sharer = CHILD(sleep_forever());
    *chosen = 1; // moves it to another page
    EQUAL(futex_wake(chosen, 1), 1);
    EQUAL(join(sleeper), 1);
    finish_off(sharer);
}

// The child has never touched the page, so the kernel must bring it in.
TEST(futex_works_between_processes)
{
    int *shared = map_shared();
    const int child = asleep(CHILD(EQUAL(futex_wait(shared, 0, FOREVER), 1)));

    EQUAL(futex_wake(shared, 1), 1);
    STATUS(reap(child), 0);
}

TEST(futex_times_out)
{
    const int before = uptime();

    FAILS(futex_wait(&word, 0, 0), ETIMEDOUT);
    FAILS(futex_wait(&word, 0, 10), ETIMEDOUT);
    BETWEEN(uptime() - before, 9, 13);
    EQUAL(futex_wake(&word, 1), 0);
}

TEST(futex_can_be_interrupted)
{
    int *shared = map_shared();

    finish_off(asleep(CHILD(futex_wait(shared, 0, FOREVER); sleep_forever())));
    EQUAL(futex_wake(shared, 1), 0);

    signal(SIGUSR1, do_nothing);
    const int sleeper = asleep(start(wait_once, &word));
    OK(sigsend(sleeper, SIGUSR1));
    EQUAL(join(sleeper), -EINTR);
    EQUAL(futex_wake(&word, 1), 0);
}

// Whichever of two is chosen, the kill comes before it has run. So the other must not be left
// asleep.
TEST(futex_passes_on_a_dying_wakeup)
{
    int *shared = map_shared();

    OK(setpriority(0, PRIORITY_MAX));
    for (int victim = 0; victim < 2; victim++) {
        int pids[2];

        for (int i = 0; i < 2; i++)
            pids[i] = asleep(CHILD(setpriority(0, PRIORITY_MIN); futex_wait(shared, 0, FOREVER)));
        EQUAL(futex_wake(shared, 1), 1);
        finish_off(pids[victim]);
        ENDS(pids[!victim], 0, "the sleeper that is left, after one wakeup and one kill,");
    }
}

// ---- Races. A lost wakeup leaves every thread asleep, which a seeded run reports as "stuck".

enum { ROUNDS = 12 };

static void *take_turns(void *side)
{
    for (int turn = side != NULL; turn < 2 * ROUNDS; turn += 2) {
        for (int seen; (seen = __atomic_load_n(&word, __ATOMIC_SEQ_CST)) != turn;)
            OK(futex_wait(&word, seen, FOREVER));
        __atomic_store_n(&word, turn + 1, __ATOMIC_SEQ_CST);
        OK(futex_wake(&word, 1));
    }
    return NULL;
}

TEST(race_futex)
{
    const int other = asleep(start(take_turns, &word));

    take_turns(NULL);
    join(other);
}

enum { WORKERS = 2, ITEMS = 4 };

static int in_box, taken; // guarded by `mutex`

static void *count_alone(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        if (i % 2 || !mutex_trylock(&mutex))
            mutex_lock(&mutex);
        const int so_far = taken;
        stumble();
        taken = so_far + 1;
        mutex_unlock(&mutex);
    }
    return NULL;
}

// A later unlock could make up for one that forgets a waiter, so each round ends with nobody left.
TEST(race_mutex)
{
    for (int round = 1; round <= 6; round++) {
        const int others[] = {start(count_alone, NULL), start(count_alone, NULL)};

        join(others[0]);
        join(others[1]);
        EXPECT(taken == 2 * ITEMS * round, "two threads had the mutex at once");
    }
    mutex_lock(&mutex);
    const int other = asleep(start(count_alone, NULL));
    mutex_unlock(&mutex);
    join(other);
}

// pthread_cond_destroy waits for this.
static void expect_unused(void)
{
    EXPECT(changed.waiters == 0, "nobody waits on the condition, but its `waiters` is %d",
           changed.waiters);
    EXPECT(mutex_trylock(&changed.lock), "nobody waits on the condition, but its `lock` is taken");
    mutex_unlock(&changed.lock);
}

static void *put_items(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        mutex_lock(&mutex);
        while (in_box)
            condition_wait(&changed, &mutex);
        in_box++;
        condition_broadcast(&changed);
        mutex_unlock(&mutex);
    }
    return NULL;
}

static void *take_items(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        mutex_lock(&mutex);
        while (!in_box)
            condition_wait(&changed, &mutex);
        const int so_far = PEEK(taken);
        yield();
        EQUAL(in_box--, 1);
        taken = so_far + 1;
        condition_broadcast(&changed);
        mutex_unlock(&mutex);
    }
    return NULL;
}

TEST(race_mutex_and_condition)
{
    int threads[2 * WORKERS] = {asleep(start(take_items, NULL))};

    for (int i = 1; i < 2 * WORKERS; i++)
        threads[i] = start(i < WORKERS ? take_items : put_items, NULL);
    for (int i = 0; i < 2 * WORKERS; i++)
        join(threads[i]);
    EQUAL(taken, WORKERS * ITEMS);
    expect_unused();
}

// ---- The mutex

static void *pass_through(void *unused)
{
    mutex_lock(&mutex);
    count_return();
    mutex_unlock(&mutex);
    return NULL;
}

static void let_through(int count)
{
    int threads[4];

    returned = 0;
    mutex_lock(&mutex);
    for (int i = 0; i < count; i++)
        threads[i] = asleep(start(pass_through, NULL));
    CHECK(!mutex_trylock(&mutex)); // which must not make it forget them
    mutex_unlock(&mutex);
    sleep(QUIET_TICKS);
    const int threads_let_through = PEEK(returned);
    EQUAL(threads_let_through, count);
    for (int i = 0; i < count; i++)
        join(threads[i]);
}

TEST(mutex_waiters_sleep_and_all_get_in)
{
    let_through(4);
    CHECK(mutex_trylock(&mutex));
}

// With a seed, time is a count of instructions.
TEST(mutex_alone_makes_no_call)
{
    enum { TIMES = 2000 };

    let_through(1);
    const uint64_t start_us = now_us();
    for (int i = 0; i < TIMES; i++)
        futex_wake(&mutex.state, 1);
    const uint64_t middle_us = now_us();
    for (int i = 0; i < TIMES; i++) {
        mutex_lock(&mutex);
        mutex_unlock(&mutex);
    }
    if (now_us() - middle_us >= middle_us - start_us)
        test_fail(__FILE__, __LINE__,
                  "with nobody waiting, a lock and an unlock cost as much as a futex_wake");
}

// ---- The condition variable. These run on one CPU, where the most urgent thread goes first.

static void *await_word(void *unused)
{
    mutex_lock(&mutex);
    while (word == 0)
        condition_wait(&changed, &mutex);
    word--;
    CHECK(!mutex_trylock(&mutex));
    count_return();
    mutex_unlock(&mutex);
    return NULL;
}

static void offer(int count, void (*tell)(struct condition *))
{
    mutex_lock(&mutex);
    word += count;
    tell(&changed);
    mutex_unlock(&mutex);
}

TEST(condition_signal_wakes_one_and_broadcast_all)
{
    for (int i = 0; i < 5; i++)
        asleep(start(await_word, NULL));
    offer(5, condition_signal);
    sleep(QUIET_TICKS);
    EQUAL(PEEK(returned), 1);
    offer(0, condition_broadcast);
    sleep(QUIET_TICKS);
    EQUAL(PEEK(returned), 5);
}

static void *offer_one(void *unused)
{
    offer(1, condition_signal);
    return NULL;
}

// The signal comes as soon as the wait lets go of the mutex, before it has gone to sleep.
TEST(condition_loses_no_signal)
{
    mutex_lock(&mutex);
    OK(setpriority(asleep(start(offer_one, NULL)), PRIORITY_MAX));
    const int before = uptime();
    condition_wait_for(&changed, &mutex, 100);
    const int ticks_waited = uptime() - before;
    BETWEEN(ticks_waited, 0, 2);
    EQUAL(word, 1);
}

TEST(condition_times_out)
{
    condition_signal(&changed); // with nobody waiting, it is forgotten
    mutex_lock(&mutex);
    const int before = uptime();
    condition_wait_for(&changed, &mutex, 10);
    const int ticks_waited = uptime() - before;
    BETWEEN(ticks_waited, 9, 13);
    CHECK(!mutex_trylock(&mutex));
    expect_unused();
}

static bool early_has_mutex, early_woke, late_is_ready, round_over;

static void *wait_early(void *unused)
{
    mutex_lock(&mutex);
    __atomic_store_n(&early_has_mutex, true, __ATOMIC_SEQ_CST);
    condition_wait(&changed, &mutex);
    __atomic_store_n(&early_woke, true, __ATOMIC_SEQ_CST);
    mutex_unlock(&mutex);
    return NULL;
}

// Starts to wait, on another CPU, only when the condition's bytes show that a signal has begun.
static void *wait_late(void *unused)
{
    const struct condition before = changed;

    OK(setaffinity(0, 2));
    OK(setpriority(0, PRIORITY_MAX));
    __atomic_store_n(&late_is_ready, true, __ATOMIC_SEQ_CST);
    while (!__atomic_load_n(&early_woke, __ATOMIC_SEQ_CST) &&
           memcmp(&changed, &before, sizeof before) == 0)
        yield();
    mutex_lock(&mutex);
    if (!round_over)
        condition_wait(&changed, &mutex);
    mutex_unlock(&mutex);
    return NULL;
}

// Some schedules stop the signal on its way into futex_wake. The late waiter is then asleep in
// time, and under SCHED=priority it is the sleeper that futex_wake prefers.
TEST(signal_skips_latecomers)
{
    OK(setaffinity(0, 1));
    for (int round = 0; round < 8; round++) {
        early_has_mutex = early_woke = late_is_ready = round_over = false;
        const int early = start(wait_early, NULL);
        while (!PEEK(early_has_mutex))
            yield();
        mutex_lock(&mutex); // which shows that the early waiter has begun its wait
        mutex_unlock(&mutex);
        if (round == 0)
            asleep(early);
        const int late = start(wait_late, NULL);
        while (!PEEK(late_is_ready))
            yield();

        condition_signal(&changed);
        for (const int end = uptime() + QUIET_TICKS; !PEEK(early_woke);) {
            if (uptime() > end)
                test_fail(__FILE__, __LINE__, "a signal left asleep the only thread that waited");
            yield();
        }
        mutex_lock(&mutex);
        round_over = true;
        condition_broadcast(&changed);
        mutex_unlock(&mutex);
        join(early);
        join(late);
    }
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

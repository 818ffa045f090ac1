// Futexes, and the mutex and condition variable on them.
#include "threadtests.h"

static int word;

static void *wait_on(void *address)
{
    const int result = futex_wait(address, 0, FOREVER);

    return (void *)(result < 0 ? -errno : result);
}

static int start_waiter(int *address)
{
    const int thread = start_thread(wait_on, address);

    await_sleep(thread, "futex");
    return thread;
}

TEST(futex_checks_its_arguments)
{
    EQUAL(futex_wait(&word, 1, FOREVER), 0);
    FAILS(futex_wait(&word, 0, 2), ETIMEDOUT);
    FAILS(futex_wait(&word, 0, 0), ETIMEDOUT);
    FAILS(futex_wait(&word, 0, -2), EINVAL);
    FAILS(futex_wait((int *)((char *)&word + 1), 0, 1), EINVAL);
    FAILS(futex_wait(NULL, 0, 1), EFAULT);
    FAILS(futex_wake((int *)0x80100000, 1), EFAULT);
    FAILS(futex_wake(&word, -1), EINVAL);
    EQUAL(futex_wake(&word, 1), 0);
}

TEST(futex_wakes_as_many_as_asked)
{
    static int other;
    const int bystander = start_waiter(&other);
    int threads[4];

    for (int i = 0; i < 4; i++)
        threads[i] = start_waiter(&word);
    EQUAL(futex_wake(&word, 0), 0);
    EQUAL(futex_wake(&word, 1), 1);
    EQUAL(futex_wake(&word, 2), 2);
    EQUAL(futex_wake(&word, 9), 1);
    for (int i = 0; i < 4; i++)
        EQUAL(result_of(threads[i]), 1);
    CHECK(strcmp(info_of(bystander).waits_on, "futex") == 0);
}

static void on_signal(int number)
{
}

TEST(futex_ends_for_a_signal)
{
    const int thread = start_waiter(&word);

    signal(SIGUSR1, on_signal);
    OK(sigsend(thread, SIGUSR1));
    EQUAL(result_of(thread), -EINTR);
}

TEST(futex_is_private_over_fork)
{
    const int thread = start_waiter(&word), child = CHILD(wait_on(&word));

    await_sleep(child, "futex");
    *(volatile int *)&word = 0; // moves it to another page
    EQUAL(futex_wake(&word, 9), 1);
    EQUAL(result_of(thread), 1);
    finish_off(child);
}

TEST(futex_joins_processes)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    int *zeros = map_pages(1, MAP_SHARED);

    OK(ftruncate(fd, 2 * PAGE_BYTES));
    const int child = CHILD({
        EQUAL((int)wait_on(zeros), 1);
        EQUAL((int)wait_on(mmap(NULL, PAGE_BYTES, PROT_READ, MAP_SHARED, fd, PAGE_BYTES)), 1);
    });
    char *file = mmap(NULL, 2 * PAGE_BYTES, PROT_READ, MAP_SHARED, fd, 0);
    await_sleep(child, "futex");
    EQUAL(futex_wake(zeros, 1), 1);
    await_sleep(child, "futex");
    EQUAL(futex_wake((int *)&file[PAGE_BYTES], 1), 1);
    STATUS(reap(child), 0);
}

enum { PLAYERS = 4, ROUNDS = 150 };

static struct game {
    struct mutex lock;
    struct condition changed;
    int count;
} * game;

static void *add(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        mutex_lock(&game->lock);
        const int old = game->count;
        if (i % 4 == 0)
            yield();
        game->count = old + 1;
        mutex_unlock(&game->lock);
    }
    return NULL;
}

static void *take_turns(void *player)
{
    for (int i = 0; i < ROUNDS; i++) {
        mutex_lock(&game->lock);
        while (game->count % PLAYERS != (int)player)
            condition_wait(&game->changed, &game->lock);
        game->count++;
        condition_broadcast(&game->changed);
        mutex_unlock(&game->lock);
    }
    return NULL;
}

// Half of the players are threads, and half are processes.
static void play(void *(*run)(void *))
{
    int players[PLAYERS];

    game = map_pages(1, MAP_SHARED);
    for (int i = 0; i < PLAYERS; i++)
        players[i] = i % 2 ? start_thread(run, (void *)i) : CHILD(run((void *)i));
    for (int i = 0; i < PLAYERS; i++)
        EQUAL(i % 2 ? result_of(players[i]) : reap(players[i]), 0);
    EQUAL(game->count, PLAYERS * ROUNDS);
}

TEST(mutex_excludes)
{
    play(add);
}

TEST(condition_loses_no_wakeup)
{
    play(take_turns);
}

static struct mutex mutex;
static struct condition changed;
static bool early_woke, late_is_ready, round_over;

static void *wait_early(void *unused)
{
    mutex_lock(&mutex);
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
        __builtin_ia32_pause(); // in a seeded run, this lets the other CPU go on
    mutex_lock(&mutex);
    if (!round_over)
        condition_wait(&changed, &mutex);
    mutex_unlock(&mutex);
    return NULL;
}

// A SEED sometimes stalls the signal on its way into futex_wake. The late waiter is then asleep in
// time, and under SCHED=priority it is the sleeper that futex_wake prefers.
TEST(condition_signal_skips_latecomers)
{
    if (system_info().cpus < 2)
        test_skip("needs two CPUs");
    OK(setaffinity(0, 1));
    for (int round = 0; round < 40; round++) {
        early_woke = late_is_ready = round_over = false;
        const int early = start_thread(wait_early, NULL);
        await_sleep(early, "futex");
        const int late = start_thread(wait_late, NULL);
        while (!PEEK(late_is_ready))
            __builtin_ia32_pause();

        condition_signal(&changed);
        for (int ticks = 0; !PEEK(early_woke); ticks++) {
            if (ticks == 500)
                test_fail(__FILE__, __LINE__, "a signal left asleep the only thread that waited");
            OK(sleep(1));
        }
        mutex_lock(&mutex);
        round_over = true;
        condition_broadcast(&changed);
        mutex_unlock(&mutex);
        result_of(early);
        result_of(late);
    }
}

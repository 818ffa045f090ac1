// Who is woken, at what cost, and that no kill is missed.
#include "lib/hash.h"
#include "user/tests/schedtests/schedtests.h"

enum { CROWD = 32 };

// The members of a crowd stay alive, but asleep, once their wait is over.
#define GATHER(pids, waits_on, wait) \
    for (int i = 0; i < CROWD; i++)  \
    await_sleep((pids)[i] = CHILD(wait; sleep_forever()), waits_on)

static int wakeups_of(const int pids[CROWD])
{
    int total = 0;

    OK(sleep(3));
    for (int i = 0; i < CROWD; i++)
        total += info_of(pids[i]).usage.wakeups;
    return total;
}

TEST(wake_one_semaphore)
{
    const int sem = OK(sem_create(0));
    int pids[CROWD];

    GATHER(pids, "semaphore", sem_down(sem, FOREVER));
    OK(sem_up(sem));
    EQUAL(wakeups_of(pids), 1);
}

TEST(wake_one_lock)
{
    const int lock = OK(lock_create());
    int pids[CROWD];

    OK(lock_acquire(lock, 0));
    GATHER(pids, "lock", lock_acquire(lock, FOREVER));
    OK(lock_release(lock));
    EQUAL(wakeups_of(pids), 1);
}

TEST(timer_wakes_once_in_order)
{
    int order[2];

    OK(pipe(order));
    for (const char *delay = "\36\12\50\24"; *delay; delay++)
        CHILD(sleep(*delay); send_byte(order[1], *delay * info_of(0).usage.wakeups));
    for (int delay = 10; delay <= 40; delay += 10)
        EQUAL(receive_byte(order[0]), delay);
}

// Each call wakes a channel on which nobody waits. The least of several discounts collisions.
static int records_per_1000_wakeups(void)
{
    int least = INT32_MAX;

    for (int channel = 0; channel < 8; channel++) {
        const int sem = OK(sem_create(0));
        const uint32_t before = system_info().counters.records_examined;

        for (int i = 0; i < 1000; i++)
            OK(sem_up(sem));
        const int examined = system_info().counters.records_examined - before;
        least = MIN(least, examined);
    }
    return least;
}

TEST(wakeup_ignores_others)
{
    const int alone = records_per_1000_wakeups();

    for (int i = 0; i < 200; i++)
        await_sleep(CHILD(sem_down(sem_create(0), FOREVER)), "semaphore");
    BETWEEN(records_per_1000_wakeups(), 0, alone);
}

static int kills_each(void)
{
    return kernel_is_slowed ? 50 : 3500; // six kinds, so 21,000
}

static void dawdle(uint32_t *random, uint32_t most)
{
    for (volatile uint32_t left = random_next(random) % most; left > 0; left--)
        continue;
}

static void on_alarm(int number)
{
    alarm(10);
}

// It may take any time to die, but must never be found asleep.
static void kill_soon(int victim, int round)
{
    static uint32_t random = 1;

    if (round == 0) {
        OK(signal(SIGALRM, on_alarm));
        on_alarm(0);
    }
    dawdle(&random, 16 << round % 11);
    OK(kill(victim));
    while (waitpid(victim, NULL, 0) < 0) {
        const struct procinfo info = info_of(victim);
        if (*info.waits_on)
            test_fail(__FILE__, __LINE__, "kill %d was lost: pid %d sleeps on \"%s\"", round,
                      victim, info.waits_on);
    }
}

// The victim moves to another CPU, if there is one, and the two race.
static void aim_kills(void (*doze)(int fd), int fd)
{
    const uint32_t elsewhere = system_info().cpus > 1 ? 2 : 1;

    use_one_cpu();
    for (int i = 0, kills = kills_each(); i < kills; i++)
        kill_soon(CHILD(setaffinity(0, elsewhere); yield(); doze(fd)), i);
}

static void doze_reading(int fd)
{
    char byte;

    read(fd, &byte, 1);
}

static void doze_on_semaphore(int fd)
{
    sem_down(fd, FOREVER);
}

static void doze_polling(int fd)
{
    poll(&(struct pollfd){fd, POLLIN, 0}, 1, FOREVER);
}

static void doze_on_timer(int fd)
{
    sleep(INT32_MAX);
}

TEST(kills_pipe)
{
    int ends[2];

    OK(pipe(ends));
    aim_kills(doze_reading, ends[0]);
}

TEST(kills_console)
{
    aim_kills(doze_reading, OK(open("/console", O_RDONLY)));
}

TEST(kills_wait)
{
    const uint32_t elsewhere = system_info().cpus > 1 ? 2 : 1;
    int ends[2];

    use_one_cpu();
    for (int i = 0, kills = kills_each(); i < kills;
         i++) { // the victim's child lives until we close the pipe
        OK(pipe(ends));
        const int victim =
            CHILD(close(ends[1]); CHILD(doze_reading(ends[0])); setaffinity(0, elsewhere); wait());
        yield();
        kill_soon(victim, i);
        close(ends[0]);
        close(ends[1]);
        while (system_info().processes > NPROC / 2) // until init has caught up
            sleep(1);
    }
}

TEST(kills_semaphore)
{
    aim_kills(doze_on_semaphore, OK(sem_create(0)));
}

TEST(kills_poll)
{
    aim_kills(doze_polling, OK(sem_create(0)));
}

TEST(kills_timer)
{
    aim_kills(doze_on_timer, 0);
}

TEST(cost_of_disk_calls)
{
    static char data[65536];
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    int least = INT32_MAX; // one of the writes may also have to empty the log

    for (int i = 0; i < 3; i++) {
        const uint32_t before = system_info().counters.disk_commands;
        EQUAL(write(fd, data, sizeof data), sizeof data);
        OK(lseek(fd, -(int)sizeof data, FROM_CURRENT));
        EQUAL(read(fd, data, sizeof data), sizeof data);
        const int commands = system_info().counters.disk_commands - before;
        least = MIN(least, commands);
    }
    BETWEEN(least, 1, 2); // a write and a flush; the read is from the cache
}

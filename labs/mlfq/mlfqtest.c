// Tests for the feedback queue lab. Run them with SCHED=mlfq SEED=0 and, but for the last two,
// CPUS=1.
#include "labtest.h"

enum { SETTLE_TICKS = 30, PROMPT_US = 2000, BURN_US = 8 };

static void compute_for(int us)
{
    for (int i = 0; i < us / BURN_US; i++)
        burn();
}

static int cpu_us(int pid)
{
    return info_of(pid).usage.cpu_us;
}

// The caller behaves as an editor does. An alarm would wake it only at a tick, when turns end
// anyway, so its keys come from a busy process, in the middle of that one's turn.
static void expect_prompt(const char *who)
{
    enum { KEYS = 20, PATIENT_KEYS = 5 };
    const int keys = OK(sem_create(0));
    const int typist = CHILD(for (;;) {
        compute_for(TICK_US + TICK_US / 7);
        OK(sem_up(keys));
    });
    int late = 0, worst = 0;

    OK(sleep(SETTLE_TICKS));
    for (int i = 0; i < KEYS; i++) {
        while (sem_down(keys, 0) == 0)
            continue;
        EXPECT(sem_down(keys, 200) == 0, "a busy process has not had two turns in 200 ticks");
        const int waited = info_of(0).usage.latency_us;
        late += waited > PROMPT_US;
        worst = MAX(worst, waited);
        compute_for(200);
    }
    EXPECT(late <= PATIENT_KEYS,
           "%s waited over 2 ms for the CPU after %d of %d wakeups, up to %d ms", who, late, KEYS,
           worst / 1000);
    finish_off(typist);
}

// The percentage that the first gets of what the two use.
static int share_of(int pid, int rival, int ticks)
{
    const int before[] = {cpu_us(pid), cpu_us(rival)};

    OK(sleep(ticks));
    const int used = cpu_us(pid) - before[0];
    return used * 100LL / MAX(used + cpu_us(rival) - before[1], 1);
}

TEST(interactive_goes_first)
{
    CHILD(burn_forever());
    expect_prompt("an interactive process");
}

TEST(hogs_share_equally)
{
    const int elder = CHILD(burn_forever());
    const int sleeper = CHILD(sleep(100); burn_forever());

    OK(sleep(100));
    const int share = share_of(sleeper, elder, 100);
    EXPECT(share >= 35 && share <= 65, "a hog that had slept for a second got %d%% against another",
           share);
}

TEST(past_is_forgiven)
{
    compute_for(100 * TICK_US);
    CHILD(burn_forever());
    for (int i = 0; i < 40; i++) {
        OK(sleep(3));
        compute_for(200);
    }
    expect_prompt("a process that was busy, but has long been interactive,");
}

// Computes until a tick is about to come, and sleeps through it.
static void dodge_ticks(void)
{
    for (;; sleep(1))
        while (now_us() % TICK_US < TICK_US - 800)
            compute_for(200);
}

static void expect_no_gain(int cheat, const char *how)
{
    const int honest = CHILD(burn_forever());

    OK(sleep(SETTLE_TICKS));
    const int share = share_of(cheat, honest, 80);
    EXPECT(share <= 60, "a hog that %s got %d%% against an honest one", how, share);
    finish_off(honest);
    expect_prompt("an interactive process, beside that cheat,");
}

TEST(cheat_by_yielding)
{
    const int cheat = CHILD(for (;; yield()) compute_for(2000));

    expect_no_gain(cheat, "yields every 2 ms");
}

TEST(cheat_by_sleeping)
{
    expect_no_gain(CHILD(dodge_ticks()), "sleeps just before each tick");
}

static void sleep_until(int tick)
{
    OK(sleep(MAX(tick - uptime(), 0)));
}

// A victim times itself, since whoever watched it might starve too.
static void compute_until(int end, const char *who)
{
    for (int before = uptime(), now; before < end; before = now) {
        compute_for(200);
        now = uptime();
        EXPECT(now - before <= 150, "%s got no CPU for %d ticks", who, now - before);
    }
}

// Most victims have sunk to the bottom before the crowd comes. The last is caught on its way down.
static void expect_no_starving(void)
{
    enum { CROWD = 70, HOGS = 24 };
    const int start = uptime() + 100, end = start + 200;
    int early[HOGS];

    for (int i = 0; i < CROWD; i++)
        CHILD(for (sleep_until(start); uptime() < end; sleep(1)) compute_for(400));
    for (int i = 0; i < HOGS; i++)
        early[i] =
            CHILD(sleep(2); compute_until(end, "a hog that began before a crowd of light jobs"));
    const int late = CHILD({
        sleep_until(start);
        compute_until(end, "a hog that began with a crowd of light jobs");
        burn_forever();
    });
    for (int i = 0; i < HOGS; i++)
        STATUS(reap(early[i]), 0);
    OK(sleep(SETTLE_TICKS));
    EXPECT(!is_in_state(late, "zombie"), "the last hog has starved");
    expect_prompt("an interactive process, after the crowd had gone,");
}

TEST(nobody_starves)
{
    expect_no_starving();
}

TEST(nobody_starves_on_another_cpu)
{
    OK(setaffinity(0, 2));
    expect_no_starving();
}

static void *work_and_rest(void *us)
{
    for (int i = 0; i < 4; i++) {
        compute_for((int)us);
        OK(sleep(1));
    }
    return NULL;
}

TEST(threads_on_two_cpus)
{
    const int pid = CHILD({
        int threads[6];
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            threads[i] = OK(thread_create(work_and_rest, (void *)(500 << i)));
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            OK(thread_join(threads[i], NULL));
    });

    ENDS_WITHIN(300, pid, 0, "a process whose six threads need 13 ticks between them");
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

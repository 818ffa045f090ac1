// fuzzsched [ROUNDS [SEED]]: runs random crowds of spinners and of workers that compute, sleep,
// lock, and wait on a semaphore and a pipe, with random priorities, tickets and CPUs. Some are
// killed. It checks the promises in docs/scheduling.md, as the most urgent process of all.
//
// Run it with SEED=0, so that the times are counted in instructions.
#include "lib/hash.h"
#include "test.h"

enum { SPINNERS_MAX = 5, WORKERS_MAX = 8, LOCKS = 3, PROBES = 24 };
enum { SECTION_US = 1000, LEAST_TICKETS = 100, MOST_TICKETS = 300 };

struct member {
    int pid, cpu_us;
};

static uint32_t state;
static int cpus, spinner_count, worker_count;
static struct member spinners[SPINNERS_MAX], workers[WORKERS_MAX];
static int locks[LOCKS], sem, ends[2];

static int between(int least, int most)
{
    return least + random_next(&state) % (most - least + 1);
}

static bool policy_is(const char *name)
{
    return strcmp(system_info().policy, name) == 0;
}

static int cpu_us(int pid)
{
    return info_of(pid).usage.cpu_us;
}

static void compute_for(int us)
{
    for (const int end = cpu_us(0) + us; cpu_us(0) < end;)
        continue;
}

static void shuffle_settings(int pid, uint32_t affinity)
{
    OK(setpriority(pid, between(PRIORITY_MIN, PRIORITY_MAX - 2)));
    OK(settickets(pid, between(LEAST_TICKETS, MOST_TICKETS)));
    OK(setaffinity(pid, affinity ? affinity : (uint32_t)between(1, (1 << cpus) - 1)));
}

// In order, so that there are chains but no circles. It may give up on any of them.
static void use_locks(void)
{
    bool held[LOCKS];

    for (int i = 0; i < LOCKS; i++)
        held[i] =
            between(0, 1) && lock_acquire(locks[i], between(0, 2) ? FOREVER : between(0, 1)) == 0;
    compute_for(between(0, SECTION_US));
    for (int i = 0; i < LOCKS; i++)
        if (held[i])
            OK(lock_release(locks[i]));
}

static _Noreturn void work(void)
{
    for (;;) {
        const int choice = between(0, 9);

        if (choice < 4)
            use_locks();
        else if (choice == 4)
            compute_for(between(0, TICK_US));
        else if (choice == 5)
            OK(sleep(between(0, 2)));
        else if (choice == 6)
            sem_down(sem, between(0, 1) ? FOREVER : between(0, 3));
        else if (choice == 7)
            receive_byte(ends[0]);
        else if (choice == 8)
            OK(yield());
        else
            shuffle_settings(0, 0);
    }
}

static int start_worker(void)
{
    random_next(&state); // or it would do just as the last one does
    return CHILD(state = random_next(&state); shuffle_settings(0, 0); work());
}

static int spinners_us(void)
{
    int total = 0;

    for (int i = 0; i < spinner_count; i++)
        total += cpu_us(spinners[i].pid);
    return total;
}

// Only holders keep us from a lock, and each of them inherits our rank.
static void check_lock(void)
{
    const int lock = locks[between(0, LOCKS - 1)], before = spinners_us();
    const int sections = worker_count * LOCKS;

    if (policy_is("priority")) {
        OK(lock_acquire(lock, 2 + sections * SECTION_US * cpus / TICK_US));
        if (cpus == 1)
            EQUAL(spinners_us() - before, 0);
    } else { // each section may have to wait for everyone's time slice
        OK(lock_acquire(lock, sections * (spinner_count + worker_count)));
    }
    OK(lock_release(lock));
}

static void check_kill(void)
{
    struct member *victim = &workers[between(0, worker_count - 1)];
    const int before = info_of(victim->pid).usage.runnable_us;

    OK(kill(victim->pid));
    for (int ticks = 0; strcmp(info_of(victim->pid).state, "zombie") != 0; ticks++) {
        BETWEEN(ticks, 0, 3);
        OK(sleep(1));
    }
    BETWEEN(info_of(victim->pid).usage.runnable_us - before, 0, 2 * TICK_US);
    STATUS(reap(victim->pid), KILLED);
    *victim = (struct member){.pid = start_worker()};
}

// Whether or not a woken waiter can run, no other waiter stays asleep beside a byte or a unit.
static void check_nobody_stranded(int fd, const char *name)
{
    for (int ticks = 0;; ticks++) {
        bool asleep = false;

        for (int i = 0; i < worker_count; i++)
            asleep |= strcmp(info_of(workers[i].pid).waits_on, name) == 0;
        if (!asleep || poll(&(struct pollfd){fd, POLLIN, 0}, 1, 0) == 0)
            return;
        BETWEEN(ticks, 0, 2 * worker_count + 1);
        OK(sleep(1));
    }
}

static void probe(void)
{
    OK(sleep(between(1, 4)));
    if (policy_is("priority"))
        BETWEEN(info_of(0).usage.latency_us, 0, TICK_US / 5);
    check_lock();
    if (between(0, 3) == 0)
        check_kill();
    OK(sem_up(sem));
    check_nobody_stranded(sem, "semaphore");
    send_byte(ends[1], 0);
    check_nobody_stranded(ends[0], "pipe");
}

// Of two spinners that have competed for one CPU throughout.
static void check_shares(const struct member *a, const struct member *b)
{
    const struct procinfo of_a = info_of(a->pid), of_b = info_of(b->pid);

    if (of_a.affinity != of_b.affinity)
        return;
    if (policy_is("priority") && of_a.priority < of_b.priority)
        EQUAL(a->cpu_us, 0);
    if (policy_is("stride")) // to within a time slice of each, at each end of the round
        BETWEEN(a->cpu_us / of_a.tickets, 0,
                b->cpu_us / of_b.tickets + 4 * TICK_US / LEAST_TICKETS);
    if (policy_is("rr")) // a time slice ends at the nearest tick
        BETWEEN(a->cpu_us, 0, 3 * b->cpu_us + 2 * TICK_US);
}

static void check_everyone_runs(struct member *members, int count)
{
    for (int i = 0; i < count; i++) {
        const int before = cpu_us(members[i].pid);

        for (int ticks = 0; cpu_us(members[i].pid) == before; ticks++) {
            if (*info_of(members[i].pid).waits_on)
                break;
            BETWEEN(ticks, 0, 200);
            OK(sleep(1));
        }
    }
}

static void run_round(void)
{
    for (int i = 0; i < LOCKS; i++)
        locks[i] = OK(lock_create());
    sem = OK(sem_create(0));
    OK(pipe(ends));
    spinner_count = between(0, SPINNERS_MAX);
    worker_count = between(2, WORKERS_MAX);
    for (int i = 0; i < spinner_count; i++) {
        spinners[i].pid = CHILD(sleep(2); spin_forever());
        shuffle_settings(spinners[i].pid, 1 << between(0, cpus - 1));
    }
    for (int i = 0; i < worker_count; i++)
        workers[i].pid = start_worker();
    OK(sleep(5));

    for (int i = 0; i < spinner_count; i++)
        spinners[i].cpu_us = cpu_us(spinners[i].pid);
    for (int i = 0; i < PROBES; i++)
        probe();
    for (int i = 0; i < spinner_count; i++)
        spinners[i].cpu_us = cpu_us(spinners[i].pid) - spinners[i].cpu_us;
    for (int i = 0; i < spinner_count * spinner_count; i++)
        check_shares(&spinners[i / spinner_count], &spinners[i % spinner_count]);
    if (!policy_is("priority")) {
        check_everyone_runs(spinners, spinner_count);
        check_everyone_runs(workers, worker_count);
    }

    for (int i = 0; i < spinner_count; i++)
        finish_off(spinners[i].pid);
    for (int i = 0; i < worker_count; i++)
        finish_off(workers[i].pid);
}

int main(int argc, char **argv)
{
    const int rounds = argc > 1 ? number_argument(argv[1], 1, 1000000) : 3;
    const int seed = argc > 2 ? number_argument(argv[2], 0, INT32_MAX / 2) : 1;

    cpus = system_info().cpus;
    OK(setpriority(0, PRIORITY_MAX));
    OK(settickets(0, TICKETS_MAX));
    for (int round = 0; round < rounds; round++) {
        state = seed + round;
        if (reap(CHILD(run_round())) != 0)
            die(1, "failed; \"fuzzsched 1 %d\" makes the same crowd", seed + round);
    }
    printf(1, "fuzzsched: OK\n");
    return 0;
}

// schedbench [BUSY INTERACTIVE]: runs a mix of jobs, to compare scheduling policies.
//
// Busy job i needs one second of CPU time, and has 100 << i % 3 tickets and priority 10 + i % 3.
// An interactive job sleeps for two ticks, computes for half a millisecond, and repeats until the
// busy ones are done. Shares are of the time until the first busy job ends.
#include "user/include/test.h"

enum { JOBS_MAX = 64, WORK_US = 1000000, BURST_US = 500, SAMPLES_MAX = 8192 };

struct result {
    int job;
    uint32_t median_us, p99_us;
};

static void compute_for(uint64_t us)
{
    const uint64_t end = info_of(0).usage.cpu_us + us;

    while (info_of(0).usage.cpu_us < end)
        for (volatile int i = 0; i < 1000; i++)
            continue;
}

static int ascending(const void *a, const void *b)
{
    return (int)(*(const uint32_t *)a - *(const uint32_t *)b);
}

static void interact(int job, int stop, int report)
{
    static uint32_t samples[SAMPLES_MAX];
    int count = 0;

    do {
        sleep(2);
        samples[count++] = info_of(0).usage.latency_us;
        compute_for(BURST_US);
    } while (count < SAMPLES_MAX && sem_down(stop, 0) < 0);
    sort(samples, count, sizeof *samples, ascending);
    const struct result result = {job, samples[count / 2], samples[count * 99 / 100]};
    write(report, &result, sizeof result);
}

int main(int argc, char **argv)
{
    const int busy = argc > 1 ? number_argument(argv[1], 1, JOBS_MAX / 2) : 3;
    const int jobs = busy + (argc > 2 ? number_argument(argv[2], 0, JOBS_MAX / 2) : 2);
    const int go = OK(sem_create(0)), done = OK(sem_create(0)), stop = OK(sem_create(0));
    uint64_t used[JOBS_MAX], ended[JOBS_MAX] = {0}, total = 0;
    struct result results[JOBS_MAX] = {0}, result;
    int pids[JOBS_MAX], reports[2];

    OK(pipe(reports));
    for (int i = 0; i < jobs; i++) {
        pids[i] = CHILD(sem_down(go, FOREVER); if (i >= busy) interact(i, stop, reports[1]); else {
            compute_for(WORK_US);
            sem_up(done);
            write(reports[1], &(struct result){.job = i}, sizeof result);
        });
        if (i < busy) {
            OK(settickets(pids[i], TICKETS_DEFAULT << i % 3));
            OK(setpriority(pids[i], 10 + i % 3));
        }
    }
    OK(setpriority(0, PRIORITY_MAX));
    const uint64_t start = now_us();
    for (int i = 0; i < jobs; i++)
        OK(sem_up(go));

    OK(sem_down(done, FOREVER));
    for (int i = 0; i < jobs; i++)
        total += used[i] = info_of(pids[i]).usage.cpu_us;
    for (int finished = 1; finished <= jobs; finished++) {
        EQUAL(read(reports[0], &result, sizeof result), sizeof result);
        results[result.job] = result;
        ended[result.job] = now_us() - start;
        for (int i = busy; i < jobs && finished == busy; i++)
            OK(sem_up(stop));
    }

    outputf("policy %s, %u CPUs\n", system_info().policy, system_info().cpus);
    outputf("job          share  turnaround  wakeup latency: median       99%%\n");
    for (int i = 0; i < jobs; i++) {
        const unsigned permille = used[i] * 1000 / total;
        outputf("%-11s %3u.%u%% ", i < busy ? "busy" : "interactive", permille / 10, permille % 10);
        if (i < busy)
            outputf("%8llu ms\n", ended[i] / 1000);
        else
            outputf("%32u us %6u us\n", results[i].median_us, results[i].p99_us);
        EQUAL(reap(pids[i]), 0);
    }
    return 0;
}

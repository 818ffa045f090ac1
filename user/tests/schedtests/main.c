// schedtests [-l | NAME...]: tests waiting and scheduling, by the kernel's counts and accounts.
// A test that is about one policy skips under the others.
//
// The accounts are in the machine's time. Run these with SEED=0, where that is counted in
// instructions; otherwise a busy host can upset the ones about shares and delays.
#include "user/tests/schedtests/schedtests.h"

bool kernel_is_slowed;

void need_policy(const char *name)
{
    if (strcmp(system_info().policy, name) != 0)
        test_skip("for another policy");
}

void need_two_cpus(void)
{
    if (system_info().cpus < 2)
        test_skip("needs two CPUs");
}

// A yield takes some microseconds, but hundreds under a checker.
static bool yields_are_slow(void)
{
    uint32_t quickest = UINT32_MAX;

    for (int i = 0; i < 20; i++) {
        const uint64_t start = now_us();
        yield();
        const uint32_t took = now_us() - start;
        quickest = MIN(quickest, took);
    }
    return quickest > 100;
}

void judge_figure(const char *file, int line, const char *text, int64_t value, int64_t least,
                  int64_t most)
{
    if (kernel_is_slowed && (value < least || value > most))
        test_skip("a checker slows the kernel too much for its figures");
    test_range(file, line, text, value, least, most);
}

void use_one_cpu(void)
{
    OK(setaffinity(0, 1));
}

int cpu_us(int pid)
{
    return info_of(pid).usage.cpu_us;
}

int switches(int pid)
{
    const struct usage usage = info_of(pid).usage;

    return usage.voluntary + usage.forced;
}

void compute_for(int us)
{
    for (const int end = cpu_us(0) + us; cpu_us(0) < end;)
        for (volatile int i = 0; i < 500; i++)
            continue;
}

void measure(const int pids[], int count, int ticks, int used[])
{
    for (int i = 0; i < count; i++)
        used[i] = -cpu_us(pids[i]);
    OK(sleep(ticks));
    for (int i = 0; i < count; i++)
        used[i] += cpu_us(pids[i]);
}

int main(int argc, char **argv)
{
    kernel_is_slowed = yields_are_slow();
    return run_tests(argc, argv);
}

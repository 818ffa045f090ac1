// Each CPU frees pages to a pool of its own, and no program should be able to tell.
#include "heap.h"

enum { RESERVE = 64, BALLAST = 4 * RESERVE };

static void move_to(int cpu)
{
    OK(setaffinity(0, 1 << cpu));
}

TEST(one_cpu_takes_what_the_others_freed)
{
    const int ncpu = system_info().cpus, share = use_up_heap() / PAGE_BYTES / ncpu * PAGE_BYTES;

    for (int taker = 0; taker < ncpu; taker++) {
        for (int cpu = 0; cpu < ncpu; cpu++) {
            move_to(cpu);
            OK((int)sbrk(-share));
        }
        move_to(taker);
        OK((int)sbrk(ncpu * share));
        BETWEEN(system_info().free_pages, RESERVE, RESERVE + 1);
    }
}

TEST(freed_pages_restore_the_reserve)
{
    char *ballast = mmap(NULL, BALLAST * PAGE_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    use_up_heap();
    for (int i = 0; i < RESERVE / 2; i++)
        ballast[i * PAGE_BYTES] = 1;
    BETWEEN(system_info().free_pages, 0, RESERVE / 2 + 1);
    OK((int)sbrk(-BALLAST * PAGE_BYTES));
    use_up_heap();
    BETWEEN(system_info().free_pages, RESERVE, RESERVE + 1);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

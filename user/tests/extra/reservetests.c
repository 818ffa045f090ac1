// The last free pages are kept for page faults.
#include "heap.h"

enum { RESERVE = 64, BALLAST = 4 * RESERVE };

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

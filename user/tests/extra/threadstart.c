// threadstart: prints the longest that a new or woken thread waited, in microseconds, while its
// waker went on computing. It is for seed 0 and two CPUs.
#include "test.h"

static int word;
static volatile uint64_t seen_at;

static void *report(void *unused)
{
    for (;;) {
        seen_at = now_us();
        futex_wait(&word, 0, FOREVER);
    }
    return NULL;
}

static uint64_t delay_since(uint64_t start)
{
    while (now_us() < start + 2 * TICK_US)
        continue;
    return seen_at - start;
}

int main(void)
{
    uint64_t start = now_us();

    OK(thread_create(report, NULL));
    uint64_t longest = delay_since(start);
    for (int i = 0; i < 5; i++) {
        start = now_us();
        EQUAL(futex_wake(&word, 1), 1);
        const uint64_t delay = delay_since(start);
        longest = MAX(longest, delay);
    }
    printf(1, "%llu\n", longest);
    return 0;
}

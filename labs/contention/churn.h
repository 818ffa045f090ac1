// Work for every CPU at once, for churn and for the tests.
#pragma once

#include "labtest.h"

enum { CHURN_PAGES = 1024, CHURN_ROUNDS = 6 };

static inline void on_every_cpu(void (*work)(int cpu))
{
    const int cpus = system_info().cpus;
    int pids[NCPU];

    for (int cpu = 0; cpu < cpus; cpu++)
        pids[cpu] = CHILD(OK(setaffinity(0, 1 << cpu)); work(cpu));
    for (int cpu = 0; cpu < cpus; cpu++)
        EXPECT(reap(pids[cpu]) == 0, "the process on CPU %d failed; see the message above", cpu);
}

// Takes pages, and marks each as the caller's.
static inline int *take_pages(int count, int mark)
{
    int *pages = (int *)sbrk(count * PAGE_BYTES);

    EXPECT(pages != (int *)-1, "sbrk of %d pages failed, with %u free; are they in another pool?",
           count, system_info().free_pages);
    for (int i = 0; i < count; i++)
        pages[i * PAGE_BYTES / sizeof *pages] = mark + i;
    return pages;
}

static inline void give_back(const int *pages, int count, int mark)
{
    for (int i = 0; i < count; i++)
        EXPECT(pages[i * PAGE_BYTES / sizeof *pages] == mark + i,
               "page %d changed under its owner; was it handed out twice?", i);
    sbrk(-count * PAGE_BYTES);
}

static inline void churn_heap(int cpu)
{
    for (int round = 0; round < CHURN_ROUNDS; round++)
        give_back(take_pages(CHURN_PAGES, cpu << 20), CHURN_PAGES, cpu << 20);
}

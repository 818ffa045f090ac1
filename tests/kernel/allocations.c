// Running out of memory at a chosen moment. Only the test kernel has this file.
#include "tests/kernel/testcalls.h"

#include "mm/page.h"
#include "proc.h"

static int victim, countdown;

int fail_allocation(int n)
{
    const int left = countdown;

    victim = myproc()->pid;
    countdown = n;
    return left;
}

int take_every_page(int unused)
{
    void **taken = NULL;
    int low = 0;

    for (void **page; (page = page_alloc(PAGE_URGENT)); taken = page) {
        low = to_physical(page) < 1 << 20 ? low + 1 : 0;
        *page = taken;
    }
    for (void **next; taken; taken = next) {
        next = *taken;
        page_free(taken);
    }
    return low;
}

static bool must_fail(void)
{
    return myproc() && myproc()->pid == victim && countdown > 0 && --countdown == 0;
}

void *__real_page_alloc(enum page_need need), *__real_page_alloc_zeroed(enum page_need need);
void *__wrap_page_alloc(enum page_need need), *__wrap_page_alloc_zeroed(enum page_need need);

void *__wrap_page_alloc(enum page_need need)
{
    return must_fail() ? NULL : __real_page_alloc(need);
}

void *__wrap_page_alloc_zeroed(enum page_need need)
{
    return must_fail() ? NULL : __real_page_alloc_zeroed(need);
}

uint32_t __real_pages_fill(uint32_t entries[], uint32_t count, enum page_need need);
uint32_t __wrap_pages_fill(uint32_t entries[], uint32_t count, enum page_need need);

uint32_t __wrap_pages_fill(uint32_t entries[], uint32_t count, enum page_need need)
{
    uint32_t allowed = 0;

    while (allowed < count && (entries[allowed] || !must_fail()))
        allowed++;
    return __real_pages_fill(entries, allowed, need);
}

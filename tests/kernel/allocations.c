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

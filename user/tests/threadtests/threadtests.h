// What the files of threadtests share.
#pragma once

#include "test.h"

static inline int start_thread(void *(*run)(void *), void *argument)
{
    return OK(thread_create(run, argument));
}

static inline int result_of(int thread)
{
    void *value = NULL;

    OK(thread_join(thread, &value));
    return (int)value;
}

static inline void *map_pages(int count, int sharing)
{
    return (void *)OK((int)mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE,
                                sharing | MAP_ANONYMOUS, -1, 0));
}

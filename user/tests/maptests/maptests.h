// What the files of maptests share.
#pragma once

#include "test.h"

enum { PAGE = PAGE_BYTES, RW = PROT_READ | PROT_WRITE };

// Of zeros, if `fd` is -1.
static inline char *map(int pages, int protection, int sharing, int fd)
{
    return (char *)OK(
        (int)mmap(NULL, pages * PAGE, protection, sharing | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0));
}

// Until the harness sleeps, it takes and frees pages of its own, by copy-on-write.
static inline int free_pages(void)
{
    await_sleep(info_of(getpid()).parent, "child");
    return system_info().free_pages;
}

static inline int status_of_reading(const char *address)
{
    return reap(CHILD((void)*(const volatile char *)address));
}

static inline bool read_faults(const char *address)
{
    return status_of_reading(address) == FAULTED;
}

static inline bool write_faults(char *address)
{
    return reap(CHILD(*(volatile char *)address = *address)) == FAULTED;
}

// The letter that pmap shows.
static inline char page_state(const char *address)
{
    struct regioninfo region;

    EQUAL(regioninfo(0, address, &region), 1);
    return region.pages[0];
}

// What paralleltests.c and heldtests.c share.
#pragma once

#include "test.h"

enum { PIECE = 65536 };

static uint8_t data[PIECE];

static inline int disk_commands(void)
{
    return system_info().counters.disk_commands;
}

static inline void read_all(const char *path)
{
    const int fd = OK(open(path, O_RDONLY));

    while (OK(read(fd, data, sizeof data)) > 0)
        continue;
    OK(close(fd));
}

static inline void reap_all(const int pids[], int count)
{
    for (int i = 0; i < count; i++)
        EQUAL(reap(pids[i]), 0);
}

static inline char *map_and_store(const char *path, char byte)
{
    const int fd = OK(open(path, O_RDWR));
    char *file = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    CHECK(file != MAP_FAILED);
    OK(close(fd));
    file[0] = byte;
    return file;
}

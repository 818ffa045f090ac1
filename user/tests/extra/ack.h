// How crashload tells the host, through the disk itself, what it has been promised.
#pragma once

#include "lib/hash.h"
#include "lib/string.h"

#define ACK_MAGIC "crashload's ack"

enum { WRITERS_MAX = 3 }; // writer 0 works under /w0, and so on

// Written to a writer's own /ack file after each call returns.
struct ack {
    char magic[sizeof ACK_MAGIC];
    uint32_t writer, step;
    uint32_t digest; // of the writer's tree
};

static inline uint32_t digest_bytes(uint32_t sum, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        sum = (sum ^ ((const uint8_t *)data)[i]) * GOLDEN_RATIO + 1;
    return sum;
}

// A tree's digest is the sum of these.
static inline uint32_t digest_entry(const char *path, uint32_t links, const void *data, size_t size)
{
    return digest_bytes(digest_bytes(links, path, strlen(path) + 1), data, size);
}

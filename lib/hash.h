// Bit mixing: a checksum, a hash for table lookups, and repeatable random numbers.
#pragma once

#include "lib/base.h"

#define GOLDEN_RATIO 0x9e3779b1u // 2^32 / phi, made odd: multiplying by it spreads bits upwards

// Continues `sum` over whole words. Each step is reversible, so one changed word always shows.
// The checkers would spend most of their time here, a word at a time.
UNCHECKED static inline uint32_t checksum(uint32_t sum, const void *data, size_t bytes)
{
    typedef uint32_t word_t __attribute__((may_alias));
    const word_t *words = data;

#pragma GCC unroll 8
    for (size_t i = 0; i < bytes / sizeof *words; i++)
        sum = ((sum << 13 | sum >> 19) ^ words[i]) * GOLDEN_RATIO + 1;
    return sum;
}

// A bucket among 2^bits.
static inline uint32_t hash_bucket(uint32_t key, int bits)
{
    return key * GOLDEN_RATIO >> (32 - bits);
}

// The next number of the sequence that *state stands in. Any value will do as a seed.
static inline uint32_t random_next(uint32_t *state)
{
    uint32_t x = *state += GOLDEN_RATIO;

    x = (x ^ x >> 16) * 0x85ebca6bu;
    x = (x ^ x >> 13) * 0xc2b2ae35u;
    return x ^ x >> 16;
}

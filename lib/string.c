// Memory and string functions. The bulk ones move runs of words: under emulation every trip
// round a loop costs more than the memory access in it, and `rep movs` is such a loop.
// The checkers look at their arguments instead of their accesses (debug/checkers/copies.c).
#include "lib/string.h"

// x86 allows a word at any address.
typedef uint32_t word_t __attribute__((may_alias, aligned(1)));

enum { RUN_WORDS = 16, RUN_BYTES = RUN_WORDS * sizeof(word_t) };

// Under emulation, a loop that lies across two pages of code takes twice as long.
#define IN_ONE_PAGE __attribute__((aligned(256)))

// Copies upwards, which memmove relies on.
UNCHECKED IN_ONE_PAGE void *memcpy(void *to, const void *from, size_t n)
{
    uint8_t *out = to;
    const uint8_t *in = from;

    for (; n >= RUN_BYTES; n -= RUN_BYTES, out += RUN_BYTES, in += RUN_BYTES) {
#pragma GCC unroll 16
        for (int i = 0; i < RUN_WORDS; i++)
            ((word_t *)out)[i] = ((const word_t *)in)[i];
    }
    for (; n >= sizeof(word_t); n -= sizeof(word_t), out += sizeof(word_t), in += sizeof(word_t))
        *(word_t *)out = *(const word_t *)in;
    while (n--)
        *out++ = *in++;
    return to;
}

UNCHECKED void *memmove(void *to, const void *from, size_t n)
{
    if ((uintptr_t)to - (uintptr_t)from >= n)
        return memcpy(to, from, n);
    while (n--)
        ((uint8_t *)to)[n] = ((const uint8_t *)from)[n];
    return to;
}

UNCHECKED IN_ONE_PAGE void *memset(void *to, int byte, size_t n)
{
    uint8_t *out = to;
    const uint32_t word = (uint8_t)byte * 0x01010101u;

    for (; n >= RUN_BYTES; n -= RUN_BYTES, out += RUN_BYTES) {
#pragma GCC unroll 16
        for (int i = 0; i < RUN_WORDS; i++)
            ((word_t *)out)[i] = word;
    }
    while (n--)
        *out++ = (uint8_t)byte;
    return to;
}

static bool runs_are_equal(const void *a, const void *b)
{
    uint32_t differences = 0;

#pragma GCC unroll 16
    for (int i = 0; i < RUN_WORDS; i++)
        differences |= ((const word_t *)a)[i] ^ ((const word_t *)b)[i];
    return differences == 0;
}

int memcmp(const void *a, const void *b, size_t n)
{
    const uint8_t *left = a, *right = b;
    size_t i = 0;

    for (; n - i >= RUN_BYTES && runs_are_equal(&left[i], &right[i]); i += RUN_BYTES)
        continue;
    for (; i < n; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;

    while (text[length])
        length++;
    return length;
}

int strncmp(const char *a, const char *b, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (a[i] != b[i] || !a[i])
            return (uint8_t)a[i] - (uint8_t)b[i];
    return 0;
}

int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX);
}

// As in the classic library, and unlike standard C, the terminator is never found.
char *strchr(const char *text, int c)
{
    const size_t length = strlen(text);

    for (size_t i = 0; i < length; i++)
        if (text[i] == (char)c)
            return (char *)&text[i];
    return NULL;
}

char *strcpy(char *to, const char *from)
{
    return memcpy(to, from, strlen(from) + 1);
}

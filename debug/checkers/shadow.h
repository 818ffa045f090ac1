// The part of the memory checker that is the same for the kernel and for a program: what a byte of
// shadow means, and the calls that the compiler inserts. memory.c explains the idea.
//
// This defines functions, so each side includes it in just one file, which supplies shadow_of()
// and check_range().
#pragma once

#include "debug/checkers/range.h"

static inline int8_t *shadow_of(uintptr_t address);

enum { GRAIN = 8, RED_ZONE = -1 };

// How many bytes from `address` on may be used, of those that one byte of shadow describes.
static inline size_t usable_bytes(int8_t shadow, uintptr_t address)
{
    const int usable = (shadow ? shadow : GRAIN) - (int)(address % GRAIN);

    return MAX(usable, 0);
}

// Marks what follows an object of `size` bytes, up to the end of its `room`, as `beyond`.
static inline void mark_object(uintptr_t start, size_t size, size_t room, int8_t beyond)
{
    for (size_t at = size / GRAIN * GRAIN; at < room; at += GRAIN)
        *shadow_of(start + at) = (int8_t)(at < size ? (int)(size % GRAIN) : beyond);
}

struct global {
    uintptr_t start;
    size_t size, size_with_red_zone;
    uintptr_t unused[5];
};

void __asan_register_globals(const struct global globals[], size_t count)
{
    for (const struct global *g = globals; g < &globals[count]; g++)
        mark_object(g->start, g->size, g->size_with_red_zone, RED_ZONE);
}

void __asan_unregister_globals(const struct global globals[], size_t count)
{
}

#define ACCESSES(suffix, size, ...)                                       \
    void __asan_load##suffix##_noabort(uintptr_t address, ##__VA_ARGS__)  \
    {                                                                     \
        check_range(address, size, false, CALLER());                      \
    }                                                                     \
    void __asan_store##suffix##_noabort(uintptr_t address, ##__VA_ARGS__) \
    {                                                                     \
        check_range(address, size, true, CALLER());                       \
    }
ACCESSES(1, 1)
ACCESSES(2, 2)
ACCESSES(4, 4)
ACCESSES(8, 8)
ACCESSES(16, 16)
ACCESSES(N, size, size_t size)

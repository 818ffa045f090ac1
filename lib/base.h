// The few definitions that every file uses.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define DIVIDE_UP(n, unit) (((n) + (unit)-1) / (unit))

// The `type` whose `member` is at `pointer`.
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define CALLER() ((uintptr_t)__builtin_return_address(0))
#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))

// Keeps a function out of its callers, so that it has a frame of its own to step through.
#define STEPPABLE __attribute__((noinline))

// Hides a function's own accesses from the checkers (debug/checkers.h).
#if __has_attribute(disable_sanitizer_instrumentation) // or Clang would still show them atomics
#define UNCHECKED \
    __attribute__((no_sanitize("kernel-address", "thread"), disable_sanitizer_instrumentation))
#else
#define UNCHECKED __attribute__((no_sanitize("kernel-address", "thread")))
#endif

// Reads a variable without the lock that guards it, on purpose: the value may be out of date at
// once. Say beside each use why that does no harm. CHECK=race reports any other such read.
#define PEEK(variable) __atomic_load_n(&(variable), __ATOMIC_RELAXED)

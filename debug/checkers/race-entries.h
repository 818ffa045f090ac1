// The calls that the compiler makes for CHECK=race, and for a search: one before each plain access,
// and one in place of each atomic operation.
//
// This defines functions, so the kernel and a program each include it in just one file, which
// supplies the next three.
#pragma once

#include "debug/checkers/race-order.h"

#define FAST static inline __attribute__((always_inline)) // emulated calls are slow

FAST void check(uintptr_t address, size_t size, bool writing, uintptr_t pc);
// If the first returns true it has taken the checker's lock, and the second follows.
static inline bool atomic_begin(const void *address, int kind, int order, uintptr_t pc);
static void atomic_end(const void *address, size_t size, int kind, int order, uintptr_t pc);

#define PLAIN(name, size, writing, ...)                  \
    void __tsan_##name(uintptr_t address, ##__VA_ARGS__) \
    {                                                    \
        check(address, size, writing, CALLER());         \
    }
#define PLAIN_OF_SIZE(size)                  \
    PLAIN(read##size, size, false)           \
    PLAIN(write##size, size, true)           \
    PLAIN(unaligned_read##size, size, false) \
    PLAIN(unaligned_write##size, size, true)
PLAIN_OF_SIZE(1)
PLAIN_OF_SIZE(2)
PLAIN_OF_SIZE(4)
PLAIN_OF_SIZE(8)
PLAIN_OF_SIZE(16)
PLAIN(read_range, size, false, size_t size)
PLAIN(write_range, size, true, size_t size)

void __tsan_init(void)
{
}

// The operation and its record are one step, or a reader might see the value without the record.
// Each operation replaces `old` by `new_value`, and returns `result`.
#define ATOMIC_CALL(type, function, kind, new_value, result, ...)   \
    type function(type *p, __VA_ARGS__)                             \
    {                                                               \
        const bool noting = atomic_begin(p, kind, order, CALLER()); \
        type old = *(volatile type *)p;                             \
        while ((kind == WRITE || sizeof old > 4) &&                 \
               !__sync_bool_compare_and_swap(p, old, new_value))    \
            old = *(volatile type *)p;                              \
        if (noting)                                                 \
            atomic_end(p, sizeof old, kind, order, CALLER());       \
        return result;                                              \
    }
#define UPDATE(type, function, new_value) \
    ATOMIC_CALL(type, function, WRITE, new_value, old, type value, int order)
#define SWAP_IF(type, function)                                     \
    ATOMIC_CALL(type, function, WRITE, old == *guess ? value : old, \
                old == *guess || (*guess = old, false), type guess[], type value, int order)
#define ATOMICS(type, prefix)                                                                \
    ATOMIC_CALL(type, prefix##_load, READ, old, old, int order)                              \
    UPDATE(type, prefix##_store, value)                                                      \
    UPDATE(type, prefix##_exchange, value)                                                   \
    UPDATE(type, prefix##_fetch_add, old + value)                                            \
    UPDATE(type, prefix##_fetch_sub, old - value)                                            \
    UPDATE(type, prefix##_fetch_and, (old & value))                                          \
    UPDATE(type, prefix##_fetch_or, old | value)                                             \
    UPDATE(type, prefix##_fetch_xor, old ^ value)                                            \
    SWAP_IF(type, prefix##_compare_exchange_strong)                                          \
    SWAP_IF(type, prefix##_compare_exchange_weak)                                            \
    ATOMIC_CALL(type, prefix##_compare_exchange_val, WRITE, old == guess ? value : old, old, \
                type guess, type value, int order)
ATOMICS(uint8_t, __tsan_atomic8)
ATOMICS(uint16_t, __tsan_atomic16)
ATOMICS(uint32_t, __tsan_atomic32)
ATOMICS(uint64_t, __tsan_atomic64)

void __tsan_atomic_signal_fence(int order)
{
}

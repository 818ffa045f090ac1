// The other half of CHECK=memory: operations that C leaves undefined. The compiler makes the tests
// itself, and calls these when one fails.
#include "debug/checkers/access.h"
#include "dev/console.h"

struct type {
    uint16_t kind;
    uint16_t shape; // log2 of its bits, then one bit for whether it is signed
    char name[];
};

struct operation {
    uintptr_t source[3];
    const struct type *left, *right; // some have only the first
};

// A value that is wider than a pointer is passed by address.
static long long value_of(const struct type *type, uintptr_t passed)
{
    const int bits = 1 << (type->shape >> 1);

    if (bits > 32)
        return *(const long long *)passed;
    return type->shape & 1 ? (int32_t)(passed << (32 - bits)) >> (32 - bits) : (long long)passed;
}

#define REPORT(...) (panic_begin(), kprintf(__VA_ARGS__), panic_end_here())

#define OVERFLOW(handler, sign)                                                                 \
    void __ubsan_handle_##handler##_abort(const struct operation *op, uintptr_t a, uintptr_t b) \
    {                                                                                           \
        REPORT("signed overflow: %lld " sign " %lld does not fit in %s\n"                       \
               "  check the operands first, or use a wider or an unsigned type\n",              \
               value_of(op->left, a), value_of(op->left, b), op->left->name);                   \
    }
OVERFLOW(add_overflow, "+")
OVERFLOW(sub_overflow, "-")
OVERFLOW(mul_overflow, "*")
OVERFLOW(divrem_overflow, "/")

void __ubsan_handle_negate_overflow_abort(const struct operation *op, uintptr_t a)
{
    REPORT("signed overflow: -(%lld) does not fit in %s\n", value_of(op->left, a), op->left->name);
}

void __ubsan_handle_shift_out_of_bounds_abort(const struct operation *op, uintptr_t a, uintptr_t b)
{
    REPORT("bad shift: %lld, of type %s, by %lld\n"
           "  shift by less than the width; use an unsigned type to reach the top bit\n",
           value_of(op->left, a), op->left->name, value_of(op->right, b));
}

void __ubsan_handle_out_of_bounds_abort(const struct operation *op, uintptr_t index)
{
    REPORT("bad index: %lld is outside an array of type %s\n"
           "  check that it is at least 0, and less than the length\n",
           value_of(op->right, index), op->left->name);
}

// What the compiler calls, by these names, where an i686 has no instruction. It would normally
// take them from libgcc; lib/divide.c has the rest. "si" is 32 bits and "di" is 64.
#include "lib/base.h"

int __popcountsi2(uint32_t bits)
{
    int count = 0;

    for (volatile uint32_t left = bits; left;
         left &= left - 1) // or this could become a call of itself
        count++;
    return count;
}

int __popcountdi2(uint64_t bits)
{
    return __popcountsi2(bits) + __popcountsi2(bits >> 32);
}

int __paritysi2(uint32_t bits)
{
    return __popcountsi2(bits) % 2;
}

int __paritydi2(uint64_t bits)
{
    return __paritysi2(bits ^ bits >> 32);
}

int __ctzdi2(uint64_t bits)
{
    return (uint32_t)bits ? __builtin_ctz(bits) : 32 + __builtin_ctz(bits >> 32);
}

int __clzdi2(uint64_t bits)
{
    return bits >> 32 ? __builtin_clz(bits >> 32) : 32 + __builtin_clz(bits);
}

int __ffsdi2(uint64_t bits)
{
    return bits ? __ctzdi2(bits) + 1 : 0;
}

// How many bits after the sign are the same as it.
int __clrsbdi2(int64_t value)
{
    return __clzdi2((uint64_t)(value < 0 ? ~value : value) << 1 | 1);
}

int __clrsbsi2(int32_t value)
{
    return __clrsbdi2(value) - 32;
}

static long double power_of(long double base, int exponent)
{
    long double result = 1;

    for (int left = exponent; left; left /= 2, base *= base)
        if (left % 2)
            result *= base;
    return exponent < 0 ? 1 / result : result;
}

// Powers, and products and quotients of a + bi and c + di, for one floating type. Infinite parts
// get no special treatment.
#define FLOAT_ROUTINES(type, letter)                                                        \
    type __powi##letter##f2(type base, int exponent)                                        \
    {                                                                                       \
        return power_of(base, exponent);                                                    \
    }                                                                                       \
    _Complex type __mul##letter##c3(type a, type b, type c, type d)                         \
    {                                                                                       \
        return __builtin_complex((type)(a * c - b * d), (type)(a * d + b * c));             \
    }                                                                                       \
    _Complex type __div##letter##c3(type a, type b, type c, type d)                         \
    {                                                                                       \
        const long double norm = (long double)c * c + (long double)d * d;                   \
        return __builtin_complex((type)(((long double)a * c + (long double)b * d) / norm),  \
                                 (type)(((long double)b * c - (long double)a * d) / norm)); \
    }

FLOAT_ROUTINES(float, s)
FLOAT_ROUTINES(double, d)
FLOAT_ROUTINES(long double, x)

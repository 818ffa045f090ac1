// 64-bit division by shifting and subtracting, so that no 32-bit libgcc is needed.
#include "lib/divide.h"

#include "lib/base.h"

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder)
{
    uint64_t quotient = 0;

    // The processor can do small cases itself, and raises the fault for a zero divisor.
    if ((dividend | divisor) <= UINT32_MAX || divisor == 0) {
        quotient = (uint32_t)dividend / (uint32_t)divisor; // NOLINT(*DivideZero)
        dividend -= quotient * divisor;
    } else {
        for (int shift = __builtin_clzll(divisor); shift >= 0; shift--) {
            quotient <<= 1;
            if (dividend >= divisor << shift) {
                dividend -= divisor << shift;
                quotient |= 1;
            }
        }
    }
    if (remainder)
        *remainder = dividend;
    return quotient;
}

static uint64_t negate_if(bool condition, uint64_t value)
{
    return condition ? -value : value;
}

int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder)
{
    uint64_t rest;
    const uint64_t quotient =
        __udivmoddi4(negate_if(dividend < 0, dividend), negate_if(divisor < 0, divisor), &rest);

    if (remainder)
        *remainder = (int64_t)negate_if(dividend < 0, rest);
    return (int64_t)negate_if((dividend < 0) != (divisor < 0), quotient);
}

uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    return __udivmoddi4(dividend, divisor, NULL);
}

uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    uint64_t remainder;

    __udivmoddi4(dividend, divisor, &remainder);
    return remainder;
}

int64_t __divdi3(int64_t dividend, int64_t divisor)
{
    return __divmoddi4(dividend, divisor, NULL);
}

int64_t __moddi3(int64_t dividend, int64_t divisor)
{
    int64_t remainder;

    __divmoddi4(dividend, divisor, &remainder);
    return remainder;
}

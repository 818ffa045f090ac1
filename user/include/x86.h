// What a program can use of the classic header: the instruction that its spinlocks are made of.
#pragma once

// Stores a value and returns the old one, in one step.
static inline unsigned xchg(volatile unsigned *word, unsigned value)
{
    return __atomic_exchange_n(word, value, __ATOMIC_SEQ_CST);
}

// The C library's functions that read or fill a program's buffers, beyond those in copies.c.
#include "debug/checkers/programs/runtime.h"

#include <stdarg.h>

#define READS(address, size) check_range(address, size, false, CALLER())
#define WRITES(address, size) check_range(address, size, true, CALLER())

static size_t text_size(uintptr_t text)
{
    return baton_strlen((const char *)text) + 1;
}

#define READS_TEXT(name)        \
    WRAPPER(name)               \
    {                           \
        READS(a, text_size(a)); \
        return REAL(name);      \
    }
READS_TEXT(strlen)
READS_TEXT(puts)
READS_TEXT(fputs)
READS_TEXT(atoi)

// The block is the caller's, and a report should say so.
WRAPPER(strdup)
{
    READS(a, text_size(a));
    const long copy = REAL(strdup);
    struct block *block = (struct block *)block_at(copy);

    if (block)
        block->allocated = CALLER();
    return copy;
}

// It is given `size` bytes at `address`, and may fill them all.
#define FILLS(name, address, size) \
    WRAPPER(name)                  \
    {                              \
        WRITES(address, size);     \
        return REAL(name);         \
    }
FILLS(strncpy, a, c)
FILLS(gets, a, b)
FILLS(fgets, a, b)
FILLS(fread, a, (b * c))

WRAPPER(fwrite)
{
    READS(a, b * c);
    return REAL(fwrite);
}

WRAPPER(strcat)
{
    READS(b, text_size(b));
    WRITES(a + text_size(a) - 1, text_size(b));
    return REAL(strcat);
}

// These format twice: the first time only to learn how much they will write.
int vsnprintf(char *to, size_t size, const char *format, va_list rest);

static int format_checked(char *to, size_t size, const char *format, va_list rest, uintptr_t pc)
{
    const int length = vsnprintf(NULL, 0, format, rest);

    check_range((uintptr_t)to, MIN(size, length + 1U), true, pc);
    return vsnprintf(to, size, format, rest);
}

int __wrap_sprintf(char *to, const char *format, ...)
{
    va_list rest;

    va_start(rest, format);
    const int length = format_checked(to, INT32_MAX, format, rest, CALLER());
    va_end(rest);
    return length;
}

int __wrap_snprintf(char *to, size_t size, const char *format, ...)
{
    va_list rest;

    va_start(rest, format);
    const int length = format_checked(to, size, format, rest, CALLER());
    va_end(rest);
    return length;
}

// The one formatter behind every printf, in the kernel and in user programs.
//
// It knows C's conversions, flags and lengths, and prints anything else as it stands. Only user
// programs have floats, wide characters and %n.
#pragma once

#include "lib/base.h"

#include <stdarg.h>

// Collects output in `buffer`. When that is full, `flush` must empty it; with no `flush`, what
// does not fit is dropped. The caller deals with what is left at the end.
struct sink {
    char *buffer;
    size_t size, used;
    void (*flush)(struct sink *sink);
};

void vformat(struct sink *sink, const char *format, va_list args);

// Formats into `size` bytes, always with a terminator, and returns the length stored.
PRINTF_LIKE(3) size_t format_into(char *buffer, size_t size, const char *format, ...);

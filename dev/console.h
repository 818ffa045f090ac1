// Output to the serial port and the screen. It never sleeps, and works with any lock held.
#pragma once

#include "lib/base.h"

#include <stdarg.h>

void console_init(void);
void console_write(const char *text, size_t n);
// Starts a new line, unless one has just been started.
void console_end_line(void);

// See lib/format.h for the conversions.
PRINTF_LIKE(1) void kprintf(const char *format, ...);
void vkprintf(const char *format, va_list args);

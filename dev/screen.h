// The VGA text screen, which obeys the ANSI sequences in docs/shell.md. Callers provide the
// locking.
#pragma once

#include "lib/base.h"

void screen_write(const char *text, size_t n);

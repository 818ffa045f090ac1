// The VGA text screen. Callers provide the locking.
#pragma once

#include "lib/base.h"

void screen_write(const char *text, size_t n);

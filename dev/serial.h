// The first serial port. Callers provide the locking, for input and for output.
#pragma once

#include "lib/base.h"

void serial_init(void);
// Waits until all is sent, for as long as the other end takes.
void serial_write(const char *text, size_t n);
// Tells the host that the next n bytes are the kernel's own, so that QUIET can leave them out.
void serial_mark(size_t n);
// The next byte received, or -1.
int serial_get(void);

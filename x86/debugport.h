// QEMU's debug console: a one-way stream to the host that no program can write to.
#pragma once

#include "x86/instructions.h"

enum { DEBUG_PORT = 0xe9 };

static inline void debug_port_write(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        port_write8(DEBUG_PORT, text[i]);
}

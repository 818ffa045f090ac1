// Replacing the current process's program.
#pragma once

#include "lib/base.h"

// Strings laid end to end, each with its NUL.
struct arguments {
    char *text;
    size_t size;
    int count;
    int variables; // how many of them, at the end, are the environment
};

// On success, the next return to user mode starts the program. On failure, nothing has changed.
int exec(const char *path, const struct arguments *args);

// For the first process.
#pragma once

#include "baton.h"

enum { RETRY_TICKS = 100, CANNOT_RUN = 125 };

void boot_prepare(void);
// Runs the shell at `path`, and waits for orphans meanwhile. Returns the shell's status.
int boot_run_shell(const char *path, char *const argv[]);
// The same for one line, with the host's INPUT if there is one. Returns 0, or 1 if it fails.
int boot_run_line(const char *path, char *line);

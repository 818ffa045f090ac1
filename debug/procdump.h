// What Ctrl-P shows.
#pragma once

// Prints each process, what it waits on and, unless it is running, its backtrace. Needs
// ptable.lock.
void print_processes(void);

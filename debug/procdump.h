// What Ctrl-P shows.
#pragma once

// Prints each process, and for a sleeper what it waits on and its backtrace. Needs ptable.lock.
void print_processes(void);

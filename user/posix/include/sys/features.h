// Which parts of POSIX newlib's headers are to declare.
#pragma once

#include_next <sys/features.h>

#define _POSIX_THREADS 200809L
#define _POSIX_TIMERS 200809L
#define _POSIX_MONOTONIC_CLOCK 200809L
#define _POSIX_CPUTIME 200809L
#define _POSIX_THREAD_CPUTIME 200809L
#define _CLOCKS_PER_SEC_ 1000000

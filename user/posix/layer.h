// The layer beneath musl.
//
// musl is written for Linux. It hands each system call to __linux_call(), in calls.c, which looks
// it up in calls.h. The function found there does the job with Baton's calls:
//
//     printf --> musl's writev --> __linux_call --> linux_writev --> BATON(write) --> the kernel
//
// The layer may run inside a signal handler or a half-made thread. So it takes no lock, allocates
// nothing, and never touches errno.
#pragma once

#define _GNU_SOURCE

// Baton's headers come first: musl's define many of the same names as macros, with the same values.
#include "abi/calls.h"
#include "abi/errors.h"
#include "abi/mman.h"
#include "lib/base.h"
#define stat baton_stat
#include "abi/stat.h"
#undef stat

#include <string.h>

// ---- Baton's system calls

#define SYSCALL(number, name, count) CALL_##name = (number),
enum {
#include "abi/syscalls.h"
};
#undef SYSCALL

// In entry.S. The arguments come first, since that is where the kernel looks for them.
long trap(long a, long b, long c, long d, long e, long f, int number);
long trap_or_cancel(long a, long b, long c, long d, long e, long f, int number,
                    const volatile int *cancelled);

// In calls.c. For a call that may wait: a signal can end it, and so can pthread_cancel.
long trap_and_wait(long a, long b, long c, long d, long e, long f, int number);
// The same, but it goes on after a handler that has SA_RESTART.
long trap_and_restart(long a, long b, long c, long d, long e, long f, int number);

#define SIX_ARGUMENTS(way, number, a, b, c, d, e, f, ...) \
    way((long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f), number)
// Each gives a result, or a negated error. Baton's errors have Linux's numbers.
#define BATON(name, ...) SIX_ARGUMENTS_OF(trap, CALL_##name, ##__VA_ARGS__)
#define WAITING(name, ...) SIX_ARGUMENTS_OF(trap_and_wait, CALL_##name, ##__VA_ARGS__)
#define RESTARTING(name, ...) SIX_ARGUMENTS_OF(trap_and_restart, CALL_##name, ##__VA_ARGS__)
#define SIX_ARGUMENTS_OF(...) SIX_ARGUMENTS(__VA_ARGS__, 0, 0, 0, 0, 0, 0)

static inline long own_pid(void)
{
    return BATON(getpid);
}

static inline long only_error(long result)
{
    return MIN(result, 0);
}

// What the layer knows of the call that a thread is in.
struct call_state {
    const volatile int *cancelled; // musl's flag, if the call is a cancellation point
    bool handled, interrupted;     // a handler has run; and it was one without SA_RESTART
};
extern _Thread_local struct call_state this_call;

// ---- time.c

// The forms in which Linux's 32-bit calls take a time.
struct timespec32 {
    int32_t seconds, ns;
};
struct timeval32 {
    int32_t seconds, us;
};
enum { SECOND_US = 1000000 };

// A timeout for one of Baton's calls that is no shorter than `us`.
int ticks_for(int64_t us);
// The same; FOREVER for NULL, or -EINVAL.
int ticks_of(const struct timespec32 *time);
struct timeval32 as_timeval(int64_t us);
// The time that a process has run, in all its threads; or -ESRCH.
int64_t process_cpu_us(int pid);

// ---- directories.c

// Makes *path, which is relative to the directory `fd`, good without it, using `room` if need be.
long resolve(int fd, const char **path, char room[MAXPATH]);
// The absolute path of an open file or directory.
long path_of(int fd, char path[MAXPATH]);

// ---- The rest

long terminal_read(int fd, char *to, size_t n); // in terminal.c; for when terminal_wants_keys
extern bool terminal_wants_keys;
void describe_usage(int64_t cpu_us, int32_t usage[18]); // in system.c; as Linux's struct rusage
long linux_tkill(int thread, int number);
struct linux_siginfo; // in signals.c
void describe_signal(struct signal_info info, struct linux_siginfo *linux_info);

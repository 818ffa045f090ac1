// What the files beneath newlib share. They reach Baton's library by its names with "baton_" in
// front (see tools/build/libnames.pl), since the plain ones now have their standard meanings.
#pragma once

// First, because newlib's headers define some of the same names as macros, with other numbers.
#include "abi/calls.h"
#include "abi/errors.h"
#include "abi/limits.h"
#include "lib/base.h"

enum { BATON_SIGUSR1 = SIGUSR1, BATON_SIGUSR2 = SIGUSR2, BATON_WNOHANG = WNOHANG };

#include <errno.h>
#include <pthread.h>

// newlib calls _read and so on, which stay ours even in a program that has a `read` of its own.
#define ALSO_FOR_NEWLIB(name) extern __typeof__(name) _##name __attribute__((alias(#name)))

struct stat;
int _open(const char *path, int flags, ...);
int _close(int fd);
int _fstat(int fd, struct stat *st);
int _stat(const char *path, struct stat *st);

int baton_last_error(void);
int baton_procinfo(int pid, struct procinfo *info);
int baton_sleep(int ticks);
int baton_futex_wait(int *word, int expected, int timeout);
int baton_futex_wake(int *word, int most);
void baton_mutex_lock(struct __mutex *mutex);
bool baton_mutex_trylock(struct __mutex *mutex);
void baton_mutex_unlock(struct __mutex *mutex);
void baton_condition_wait(struct __condition *condition, struct __mutex *mutex);
void baton_condition_wait_for(struct __condition *condition, struct __mutex *mutex, int timeout);
void baton_condition_signal(struct __condition *condition);
void baton_condition_broadcast(struct __condition *condition);

// ---- errors.c

// Sets errno, and returns -1.
int layer_fail(int error);
// Passes on a system call's result, and sets errno if that is -1.
int layer_result(int result);

// ---- names.c

// Makes /tmp if the path needs it. Programs count on it, but a disk need not have one.
void layer_provide_tmp(const char *path);

// ---- signals.c

// newlib's number for one of Baton's signals.
int layer_standard_signal(int own);
// What signal() does.
void (*layer_set_handler(int number, void (*handler)(int)))(int);
// Whether a call gave `result` only because of a handler that wants it to go on.
bool layer_restarts(int result);
#define RESTARTING(call)                         \
    ({                                           \
        int result_;                             \
        while (layer_restarts(result_ = (call))) \
            continue;                            \
        layer_result(result_);                   \
    })

// ---- time.c

// Ticks to wait for a moment on a clock: 0 if it has passed, or -1 if it is no valid time.
int layer_ticks_until(clockid_t clock, const struct timespec *deadline);

// ---- threads.c

enum { DEFAULT_STACK = 2 << 20 };

extern bool layer_has_threads;
extern _Thread_local int layer_thread_id;

// Runs `run` as the main thread. It does not return.
void layer_become_main(void (*run)(void));
// Calls `split`, which forks, and leaves the child with one thread and no lock held by another.
int layer_fork_thread(int (*split)(void));
// What all the process's threads have used.
uint64_t layer_cpu_us(void);
// A place where a seeded run may let another thread in.
void layer_stumble(void);

// ---- keys.c

void layer_destroy_specifics(void);

// ---- locks.c

// Before the first thread is made.
void layer_share_streams(void);
void layer_flush_output(void);
// Around a fork.
void layer_lock_newlib(void);
void layer_unlock_newlib(bool in_child);

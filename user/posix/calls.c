// Where musl's system calls arrive.
#include "layer.h"

#include <sys/syscall.h>

// The arguments are all one word wide and are pushed last first, so every function can be called
// as if it took six.
typedef long linux_fn(long a, long b, long c, long d, long e, long f);
#define LINUX(name, function) extern linux_fn entry_##name __asm__(#function);
#include "calls.h"
#undef LINUX

#define LINUX(name, function) [SYS_##name] = entry_##name,
static linux_fn *const table[] = {
#include "calls.h"
};

// All of Linux's, from musl's own list; see tools/build/musl.sh.
#define LINUX_NAME(name, number) [number] = #name,
static const char *const names[] = {
#include <linux-names.h>
};

_Thread_local struct call_state this_call;

long linux_zero(void)
{
    return 0;
}

long linux_absent(void)
{
    return -ENOSYS;
}

static void say_once_that_it_is_missing(size_t number)
{
    static bool said[COUNT_OF(names)];
    char line[80] = "Baton has no system call ";

    if (number >= COUNT_OF(names) || !names[number] ||
        __atomic_exchange_n(&said[number], true, __ATOMIC_RELAXED))
        return;
    strlcat(line, names[number], sizeof line);
    BATON(write, 2, line, strlcat(line, "\n", sizeof line));
}

long __linux_call(size_t number, long a, long b, long c, long d, long e, long f)
{
    if (number < COUNT_OF(table) && table[number])
        return table[number](a, b, c, d, e, f);
    say_once_that_it_is_missing(number);
    return -ENOSYS;
}

// ---- Calls that wait
//
// pthread_cancel sets a flag in its target, and sends it a signal. The target may be just about to
// sleep, and a test of the flag before the call would be the lost wakeup again. So musl's handler
// looks at where it has interrupted the thread: see trap_or_cancel in entry.S.

long __cancel(void); // musl's: it ends the thread, or returns -ECANCELED

long cancel_now(void)
{
    this_call.cancelled = NULL; // the clean-up handlers may make calls of their own
    return __cancel();
}

// musl calls this, and not __linux_call, at a cancellation point.
long __syscall_cp_asm(const volatile int *cancelled, size_t number, long a, long b, long c, long d,
                      long e, long f)
{
    if (*cancelled)
        return cancel_now();
    this_call.cancelled = cancelled;
    const long result = __linux_call(number, a, b, c, d, e, f);
    this_call.cancelled = NULL;
    return result;
}

// The kernel also ends a wait for a signal that turns out to need no handler in this thread.
long trap_and_wait(long a, long b, long c, long d, long e, long f, int number)
{
    long result;

    this_call.handled = this_call.interrupted = false;
    do
        result = this_call.cancelled ? trap_or_cancel(a, b, c, d, e, f, number, this_call.cancelled)
                                     : trap(a, b, c, d, e, f, number);
    while (result == -EINTR && !this_call.handled);
    return result;
}

long trap_and_restart(long a, long b, long c, long d, long e, long f, int number)
{
    long result;

    do
        result = trap_and_wait(a, b, c, d, e, f, number);
    while (result == -EINTR && !this_call.interrupted);
    return result;
}

// Starting and ending threads, and the futexes on which musl builds its locks. The functions whose
// names begin with "__" take the place of musl's, which are in assembly.
#include "layer.h"

#include <sched.h>

// The arguments of a thread's last calls; see `leave` in entry.S.
struct last_calls {
    void *stack; // to unmap
    size_t size;
    volatile int *word; // to clear, and then wake
    int most;
};
_Noreturn void leave(const struct last_calls *calls);

struct beginning {
    int (*run)(void *argument);
    void *argument;
    int *id;
    volatile int *word;
};

// musl learns that a thread has finished with its stack when this word is cleared.
static _Thread_local volatile int *cleared_at_end;

int __set_thread_area(void *base)
{
    return BATON(thread_base, base);
}

long linux_gettid(void)
{
    return BATON(thread_id);
}

long linux_set_tid_address(volatile int *word)
{
    cleared_at_end = word;
    return linux_gettid();
}

// Once the word is clear, a joiner may free our stack, so the arguments cannot be there. One copy
// serves all threads: the word is musl's lock on its list of threads, and we hold it.
_Noreturn void __unmapself(void *stack, size_t size)
{
    static struct last_calls calls;

    BATON(signal_mask, MASK_SET, &(signal_set){-1});
    calls = (struct last_calls){stack, size, cleared_at_end, INT32_MAX};
    leave(&calls);
}

long linux_exit(void)
{
    __unmapself(NULL, 0);
}

static void begin(struct beginning how)
{
    __asm__(".cfi_undefined %eip");
    BATON(thread_detach); // musl does its own joining
    *how.id = linux_set_tid_address(how.word);
    how.run(how.argument);
    linux_exit();
}

// musl puts a guard beneath each stack, which would take a second region and so halve how many
// threads there can be. The gap that the kernel leaves beneath the mapping does the same job.
static void merge_guard(const char *stack)
{
    enum { MUSL_GUARD_BYTES = 2 * PAGE_BYTES };
    struct regioninfo own, guard;

    if (BATON(regioninfo, 0, stack, &own) > 0 && BATON(regioninfo, 0, own.start - 1, &guard) > 0 &&
        guard.protection == PROT_NONE && guard.start == own.start - MUSL_GUARD_BYTES)
        BATON(mprotect, guard.start, MUSL_GUARD_BYTES, own.protection);
}

int __clone(int (*run)(void *argument), char *stack, int flags, void *argument, int *id, void *base,
            volatile int *word)
{
    if (!(flags & CLONE_THREAD)) { // for posix_spawn, which hears from its child through a pipe
        const long pid = BATON(fork);
        return pid ? pid : BATON(exit_with, run(argument));
    }

    struct {
        uintptr_t return_address;
        struct beginning how;
    } *call = (void *)(((uintptr_t)stack & -16) - sizeof *call);
    *call = (__typeof__(*call)){0, {run, argument, id, word}};
    merge_guard((char *)call);
    const long thread = BATON(thread_spawn, begin, call, base);
    if (thread > 0)
        *id = thread; // as the thread does too: either may need it first
    return thread;
}

long linux_futex(int *word, int operation, int value, const struct timespec32 *timeout)
{
    enum { WAIT, WAKE, REQUEUE = 3, PRIVATE = 128 };
    long result;

    switch (operation & ~PRIVATE) {
    case WAIT:
        result = timeout ? WAITING(futex_wait, word, value, ticks_of(timeout))
                         : RESTARTING(futex_wait, word, value, FOREVER);
        return result == 0 ? -EAGAIN : only_error(result);
    case WAKE:
        return BATON(futex_wake, word, value);
    case REQUEUE: // a waiter that is woken, and not moved to the other word, waits there by itself
        return BATON(futex_wake, word, INT32_MAX);
    default:
        return -ENOSYS;
    }
}

long linux_sched_yield(void)
{
    return BATON(yield);
}

long linux_sched_getaffinity(int thread, size_t size, uint32_t *cpus)
{
    struct procinfo info;
    struct sysinfo machine;
    const long err = size < sizeof *cpus ? -EINVAL : BATON(procinfo, thread, &info);

    if (err)
        return err;
    BATON(sysinfo, &machine);
    *cpus = info.affinity & ((1U << machine.cpus) - 1);
    return sizeof *cpus;
}

long linux_sched_setaffinity(int thread, size_t size, const uint8_t *cpus)
{
    _Static_assert(NCPU <= 8, "the first byte has them all");
    return size ? BATON(setaffinity, thread, *cpus) : -EINVAL;
}

// There is no real-time scheduling, and the ordinary kind has one priority.
long linux_sched_setscheduler(int thread, int policy, const int *priority)
{
    if (policy == SCHED_FIFO || policy == SCHED_RR)
        return -EPERM;
    return policy == SCHED_OTHER && *priority == 0 ? 0 : -EINVAL;
}

long linux_sched_getparam(int thread, int *priority)
{
    *priority = 0;
    return BATON(procinfo, thread, &(struct procinfo){0});
}

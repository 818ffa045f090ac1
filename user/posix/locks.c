// What makes newlib safe with threads: the locks of malloc, stdio and the rest.
#include "layer.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/lock.h>

// All are recursive.
struct __lock {
    struct __mutex mutex;
    pthread_t owner;
    int depth;
};

struct __lock __lock___sinit_recursive_mutex, __lock___sfp_recursive_mutex,
    __lock___atexit_recursive_mutex, __lock___at_quick_exit_mutex, __lock___malloc_recursive_mutex,
    __lock___env_recursive_mutex, __lock___tz_mutex, __lock___dd_hash_mutex,
    __lock___arc4random_mutex;

static struct __lock spare; // for all the streams that were opened with no memory left

void __retarget_lock_init(_LOCK_T *lock)
{
    if (!(*lock = calloc(1, sizeof **lock)))
        *lock = &spare;
}

void __retarget_lock_close(_LOCK_T lock)
{
    if (lock != &spare)
        free(lock);
}

// No lock is held when the first thread is made, so until then none need be taken.
void __retarget_lock_acquire(_LOCK_T lock)
{
    if (!layer_has_threads || !lock)
        return;
    if (PEEK(lock->owner) != pthread_self())
        baton_mutex_lock(&lock->mutex);
    lock->owner = pthread_self();
    lock->depth++;
}

void __retarget_lock_release(_LOCK_T lock)
{
    if (lock && lock->depth > 0 && --lock->depth == 0) {
        lock->owner = 0;
        baton_mutex_unlock(&lock->mutex);
    }
}

#define RECURSIVE_TOO(name) extern __typeof__(name) name##_recursive __attribute__((alias(#name)))
RECURSIVE_TOO(__retarget_lock_init);
RECURSIVE_TOO(__retarget_lock_close);
RECURSIVE_TOO(__retarget_lock_acquire);
RECURSIVE_TOO(__retarget_lock_release);

void layer_lock_heap(void)
{
    __retarget_lock_acquire(&__lock___malloc_recursive_mutex);
}

// A thread that the child does not have may have been printing.
void layer_unlock_heap(bool in_child)
{
    FILE *const streams[] = {stdin, stdout, stderr};

    __retarget_lock_release(&__lock___malloc_recursive_mutex);
    for (size_t i = 0; i < COUNT_OF(streams) && in_child && layer_has_threads; i++)
        if (streams[i]->_flags && streams[i]->_lock) // it is open
            *streams[i]->_lock = (struct __lock){0};
}

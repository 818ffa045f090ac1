// What makes newlib safe with threads: the locks of malloc, stdio and the rest.
#include "layer.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/lock.h>

void __sinit(struct _reent *newlib); // sets up the standard streams, once

// Visits every FILE that newlib has made, open or not. It never frees one.
#define for_each_stream(stream)                                                      \
    for (struct _glue *block = &_GLOBAL_REENT->__sglue; block; block = block->_next) \
        for (FILE * (stream) = block->_iobs; (stream) < block->_iobs + block->_niobs; (stream)++)

// All are recursive.
struct __lock {
    struct __mutex mutex;
    pthread_t owner;
    int depth;
    bool temporary; // it is for a FILE on newlib's stack
};

struct __lock __lock___sinit_recursive_mutex, __lock___sfp_recursive_mutex,
    __lock___atexit_recursive_mutex, __lock___at_quick_exit_mutex, __lock___malloc_recursive_mutex,
    __lock___env_recursive_mutex, __lock___tz_mutex, __lock___dd_hash_mutex,
    __lock___arc4random_mutex;

static struct __lock spare; // for all the streams that were opened with no memory left

// A FILE keeps its lock when it is closed, since a thread that flushes them all may be waiting.
void __retarget_lock_init(_LOCK_T *lock)
{
    bool lasting = false;

    for_each_stream(stream)
    {
        lasting |= lock == &stream->_lock;
    }
    if (lasting && *lock)
        return;
    if ((*lock = calloc(1, sizeof **lock)))
        (*lock)->temporary = !lasting;
    else
        *lock = &spare;
}

void __retarget_lock_close(_LOCK_T lock)
{
    if (lock && lock->temporary)
        free(lock);
}

static bool take(struct __lock *lock, bool patient)
{
    if (PEEK(lock->owner) != pthread_self()) {
        if (patient)
            baton_mutex_lock(&lock->mutex);
        else if (!baton_mutex_trylock(&lock->mutex))
            return false;
    }
    lock->owner = pthread_self();
    lock->depth++;
    return true;
}

static void give_back(struct __lock *lock)
{
    if (--lock->depth == 0) {
        lock->owner = 0;
        baton_mutex_unlock(&lock->mutex);
    }
}

// newlib holds no lock when the first thread is made, so until then it need take none.
void __retarget_lock_acquire(_LOCK_T lock)
{
    if (layer_has_threads && lock)
        take(lock, true);
}

void __retarget_lock_release(_LOCK_T lock)
{
    if (layer_has_threads && lock && lock->depth > 0)
        give_back(lock);
}

#define RECURSIVE_TOO(name) extern __typeof__(name) name##_recursive __attribute__((alias(#name)))
RECURSIVE_TOO(__retarget_lock_init);
RECURSIVE_TOO(__retarget_lock_close);
RECURSIVE_TOO(__retarget_lock_acquire);
RECURSIVE_TOO(__retarget_lock_release);

static struct __lock *lock_of(FILE *stream)
{
    __sinit(_REENT); // the standard streams have no locks until they are used
    return stream->_lock;
}

void flockfile(FILE *stream)
{
    take(lock_of(stream), true);
}

int ftrylockfile(FILE *stream)
{
    return !take(lock_of(stream), false);
}

void funlockfile(FILE *stream)
{
    give_back(stream->_lock);
}

void layer_share_streams(void)
{
    __sinit(_GLOBAL_REENT);
}

// Unlike fflush(NULL), this does not wait for a thread that is waiting for input.
void layer_flush_output(void)
{
    for_each_stream(stream)
    {
        if (PEEK(stream->_flags) & __SWR)
            fflush(stream);
    }
}

// In the order in which newlib nests them.
static struct __lock *const held_over_fork[] = {
    &__lock___sfp_recursive_mutex, &__lock___sinit_recursive_mutex, &__lock___tz_mutex,
    &__lock___env_recursive_mutex, &__lock___malloc_recursive_mutex};

void layer_lock_newlib(void)
{
    for (size_t i = 0; i < COUNT_OF(held_over_fork); i++)
        __retarget_lock_acquire(held_over_fork[i]);
}

static void free_from_others(struct __lock *lock)
{
    if (lock && lock->owner != pthread_self())
        *lock = (struct __lock){0};
}

// fork cannot wait for the other locks, which may be held for ever. Their holders are not in the
// child.
void layer_unlock_newlib(bool in_child)
{
    for (size_t i = 0; i < COUNT_OF(held_over_fork); i++)
        __retarget_lock_release(held_over_fork[i]);
    if (!in_child || !layer_has_threads)
        return;
    free_from_others(&__lock___atexit_recursive_mutex);
    for_each_stream(stream)
    {
        free_from_others(stream->_lock);
    }
}

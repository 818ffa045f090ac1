// POSIX's mutexes, condition variables and once, on those of baton.h.
#include "layer.h"

int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attr)
{
    *mutex = (pthread_mutex_t){.__type = attr ? attr->__value : PTHREAD_MUTEX_DEFAULT};
    return 0;
}

int pthread_mutex_destroy(pthread_mutex_t *mutex)
{
    return mutex->__depth ? EBUSY : 0;
}

// Only its owner can find its own id there, so looking needs no lock.
static bool is_ours(const pthread_mutex_t *mutex)
{
    return PEEK(mutex->__owner) == layer_thread_id;
}

static int take(pthread_mutex_t *mutex, bool patient)
{
    if (mutex->__type == PTHREAD_MUTEX_ERRORCHECK && is_ours(mutex) && patient)
        return EDEADLK;
    if (mutex->__type != PTHREAD_MUTEX_RECURSIVE || !is_ours(mutex)) {
        if (patient)
            baton_mutex_lock(&mutex->__mutex);
        else if (!baton_mutex_trylock(&mutex->__mutex))
            return EBUSY;
    }
    mutex->__owner = layer_thread_id;
    mutex->__depth++;
    layer_stumble();
    return 0;
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return take(mutex, true);
}

int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    return take(mutex, false);
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    if (mutex->__type != PTHREAD_MUTEX_NORMAL && !is_ours(mutex))
        return EPERM;
    if (--mutex->__depth <= 0) {
        mutex->__owner = mutex->__depth = 0;
        baton_mutex_unlock(&mutex->__mutex);
        layer_stumble();
    }
    return 0;
}

int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    *cond = (pthread_cond_t){.__monotonic = attr && attr->__value};
    return 0;
}

static bool has_waiters(struct __condition *condition)
{
    baton_mutex_lock(&condition->__lock);
    const bool any = condition->__waiters > 0;
    baton_mutex_unlock(&condition->__lock);
    return any;
}

// Threads that have been woken may not have left the condition yet.
int pthread_cond_destroy(pthread_cond_t *cond)
{
    while (has_waiters(&cond->__condition))
        baton_sleep(1);
    return 0;
}

static int wait_for(pthread_cond_t *cond, pthread_mutex_t *mutex, int timeout)
{
    const int depth = mutex->__depth;

    if (mutex->__type != PTHREAD_MUTEX_NORMAL && !is_ours(mutex))
        return EPERM;
    mutex->__owner = mutex->__depth = 0;
    baton_condition_wait_for(&cond->__condition, &mutex->__mutex, timeout);
    mutex->__owner = layer_thread_id;
    mutex->__depth = depth;
    return 0;
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return wait_for(cond, mutex, FOREVER);
}

// The kernel counts from the last tick, so one more makes sure that the deadline has passed.
int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                           const struct timespec *deadline)
{
    const clockid_t clock = cond->__monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    const int ticks = layer_ticks_until(clock, deadline);
    const int err = ticks < 0 ? EINVAL : wait_for(cond, mutex, ticks ? ticks + 1 : 0);

    return err || layer_ticks_until(clock, deadline) > 0 ? err : ETIMEDOUT;
}

int pthread_cond_signal(pthread_cond_t *cond)
{
    baton_condition_signal(&cond->__condition);
    return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond)
{
    baton_condition_broadcast(&cond->__condition);
    return 0;
}

int pthread_once(pthread_once_t *once, void (*run)(void))
{
    baton_mutex_lock(&once->__mutex);
    if (!once->__done)
        run();
    once->__done = true;
    baton_mutex_unlock(&once->__mutex);
    return 0;
}

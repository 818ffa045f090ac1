// Semaphores, straight on a futex: a signal handler may post, and so must take no mutex.
#include "layer.h"

#include <semaphore.h>

int sem_init(sem_t *sem, int shared, unsigned value)
{
    *sem = (sem_t){.__value = (int)value};
    return value > SEM_VALUE_MAX ? layer_fail(EINVAL) : 0;
}

int sem_destroy(sem_t *sem)
{
    return 0;
}

// Adds to the value, unless that is at `limit`.
static bool try_change(sem_t *sem, int change, int limit)
{
    for (int value = PEEK(sem->__value); value != limit;)
        if (__atomic_compare_exchange_n(&sem->__value, &value, value + change, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return true;
    return false;
}

static int take(sem_t *sem, const struct timespec *deadline)
{
    while (!try_change(sem, -1, 0)) {
        const int timeout = deadline ? layer_ticks_until(CLOCK_REALTIME, deadline) : FOREVER;

        if (deadline && timeout <= 0)
            return layer_fail(timeout ? EINVAL : ETIMEDOUT);
        __atomic_fetch_add(&sem->__waiters, 1, __ATOMIC_SEQ_CST);
        const int result = baton_futex_wait(&sem->__value, 0, timeout);
        __atomic_fetch_sub(&sem->__waiters, 1, __ATOMIC_SEQ_CST);
        if (!layer_restarts(result) && layer_result(result) < 0 && errno != ETIMEDOUT)
            return -1;
    }
    layer_stumble();
    return 0;
}

int sem_wait(sem_t *sem)
{
    return take(sem, NULL);
}

int sem_timedwait(sem_t *sem, const struct timespec *deadline)
{
    return take(sem, deadline);
}

int sem_trywait(sem_t *sem)
{
    return try_change(sem, -1, 0) ? 0 : layer_fail(EAGAIN);
}

int sem_post(sem_t *sem)
{
    if (!try_change(sem, +1, SEM_VALUE_MAX))
        return layer_fail(EOVERFLOW);
    if (__atomic_load_n(&sem->__waiters, __ATOMIC_SEQ_CST) > 0)
        baton_futex_wake(&sem->__value, 1);
    layer_stumble();
    return 0;
}

int sem_getvalue(sem_t *sem, int *value)
{
    *value = PEEK(sem->__value);
    return 0;
}

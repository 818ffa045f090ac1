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

// Adds to the value, unless that is at `limit`. Returns how many were waiting just then, or -1.
static int try_change(sem_t *sem, int change, int limit)
{
    for (sem_t old = {.__value = PEEK(sem->__value)}; old.__value != limit;) {
        const sem_t new = {.__value = old.__value + change, .__waiters = old.__waiters};

        if (__atomic_compare_exchange_n(&sem->__both, &old.__both, new.__both, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return old.__waiters;
    }
    return -1;
}

static int take(sem_t *sem, const struct timespec *deadline)
{
    while (try_change(sem, -1, 0) < 0) {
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
    return try_change(sem, -1, 0) >= 0 ? 0 : layer_fail(EAGAIN);
}

// Whoever takes the unit may free the semaphore at once, so this must not look at it again.
int sem_post(sem_t *sem)
{
    const int waiters = try_change(sem, +1, SEM_VALUE_MAX);

    if (waiters < 0)
        return layer_fail(EOVERFLOW);
    if (waiters > 0)
        baton_futex_wake(&sem->__value, 1);
    layer_stumble();
    return 0;
}

int sem_getvalue(sem_t *sem, int *value)
{
    *value = PEEK(sem->__value);
    return 0;
}

// A mutex and a condition variable that poll. See labs/threads/README.md.
#include "baton.h"

bool mutex_trylock(struct mutex *mutex)
{
    return !__atomic_exchange_n(&mutex->state, 1, __ATOMIC_ACQUIRE);
}

void mutex_lock(struct mutex *mutex)
{
    while (!mutex_trylock(mutex))
        sleep(1);
}

void mutex_unlock(struct mutex *mutex)
{
    __atomic_store_n(&mutex->state, 0, __ATOMIC_RELEASE);
}

// Polling is correct, though slow, because a wait may always return without a signal.
void condition_wait_for(struct condition *condition, struct mutex *mutex, int timeout)
{
    mutex_unlock(mutex);
    sleep(timeout != 0);
    mutex_lock(mutex);
}

void condition_wait(struct condition *condition, struct mutex *mutex)
{
    condition_wait_for(condition, mutex, FOREVER);
}

void condition_signal(struct condition *condition)
{
}

void condition_broadcast(struct condition *condition)
{
}

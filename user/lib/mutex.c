// A mutex and a condition variable, on futexes. Neither enters the kernel unless somebody waits.
#include "baton.h"

enum { FREE, TAKEN, AWAITED }; // the last is taken too, and somebody may be asleep on it

bool mutex_trylock(struct mutex *mutex)
{
    int expected = FREE;

    return __atomic_compare_exchange_n(&mutex->state, &expected, TAKEN, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

// Having slept, we cannot know whether others still do, and so must take it as AWAITED.
void mutex_lock(struct mutex *mutex)
{
    if (mutex_trylock(mutex))
        return;
    while (__atomic_exchange_n(&mutex->state, AWAITED, __ATOMIC_ACQUIRE) != FREE)
        futex_wait(&mutex->state, AWAITED, FOREVER);
}

void mutex_unlock(struct mutex *mutex)
{
    if (__atomic_exchange_n(&mutex->state, FREE, __ATOMIC_RELEASE) == AWAITED)
        futex_wake(&mutex->state, 1);
}

// We read the count of signals before unlocking. One that comes before we are asleep changes it,
// and then futex_wait returns at once.
void condition_wait_for(struct condition *condition, struct mutex *mutex, int timeout)
{
    __atomic_fetch_add(&condition->waiters, 1, __ATOMIC_SEQ_CST);
    const int seen = __atomic_load_n(&condition->signals, __ATOMIC_SEQ_CST);

    mutex_unlock(mutex);
    futex_wait(&condition->signals, seen, timeout);
    __atomic_fetch_sub(&condition->waiters, 1, __ATOMIC_SEQ_CST);
    mutex_lock(mutex);
}

void condition_wait(struct condition *condition, struct mutex *mutex)
{
    condition_wait_for(condition, mutex, FOREVER);
}

static void wake(struct condition *condition, int most)
{
    if (__atomic_load_n(&condition->waiters, __ATOMIC_SEQ_CST) > 0) {
        __atomic_fetch_add(&condition->signals, 1, __ATOMIC_SEQ_CST);
        futex_wake(&condition->signals, most);
    }
}

void condition_signal(struct condition *condition)
{
    wake(condition, 1);
}

void condition_broadcast(struct condition *condition)
{
    wake(condition, INT32_MAX);
}

// A mutex and a condition variable, on futexes. Neither enters the kernel unless somebody waits.
#include "baton.h"

enum { FREE, TAKEN, AWAITED }; // AWAITED is taken too, and somebody may be asleep on it

bool mutex_trylock(struct mutex *mutex)
{
    int expected = FREE;

    return __atomic_compare_exchange_n(&mutex->state, &expected, TAKEN, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

// Having slept, we cannot know whether others still do, and so must leave the mutex AWAITED.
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

// A waiter sleeps on the count of signals, which it reads before it unlocks the mutex. A signal
// that comes before the waiter is asleep changes the count, and then futex_wait returns at once.
void condition_wait_for(struct condition *condition, struct mutex *mutex, int timeout)
{
    mutex_lock(&condition->lock);
    condition->waiters++;
    const int seen = condition->signals;
    mutex_unlock(&condition->lock);

    mutex_unlock(mutex);
    futex_wait(&condition->signals, seen, timeout);

    mutex_lock(&condition->lock); // so the signal is over, and our caller may free the condition
    condition->waiters--;
    mutex_unlock(&condition->lock);
    mutex_lock(mutex);
}

void condition_wait(struct condition *condition, struct mutex *mutex)
{
    condition_wait_for(condition, mutex, FOREVER);
}

// The caller need not hold the waiters' mutex, so the condition has a lock of its own. Without it,
// a new waiter could read the new count, fall asleep, and take the wakeup from an earlier waiter.
static void wake(struct condition *condition, int most)
{
    mutex_lock(&condition->lock);
    if (condition->waiters > 0) {
        __atomic_fetch_add(&condition->signals, 1, __ATOMIC_RELAXED); // which may wrap
        futex_wake(&condition->signals, most);
    }
    mutex_unlock(&condition->lock);
}

void condition_signal(struct condition *condition)
{
    wake(condition, 1);
}

void condition_broadcast(struct condition *condition)
{
    wake(condition, INT32_MAX);
}

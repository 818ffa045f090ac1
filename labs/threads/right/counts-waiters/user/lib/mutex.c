// A mutex whose word counts its waiters, above a bit for being held. The condition variable counts
// only its signals, and so every signal is a system call.
#include "baton.h"

enum { HELD = 1, ONE_WAITER = 2 };

bool mutex_trylock(struct mutex *mutex)
{
    return !(__atomic_fetch_or(&mutex->state, HELD, __ATOMIC_ACQUIRE) & HELD);
}

void mutex_lock(struct mutex *mutex)
{
    while (!mutex_trylock(mutex)) {
        const int seen = __atomic_add_fetch(&mutex->state, ONE_WAITER, __ATOMIC_SEQ_CST);

        if (seen & HELD)
            futex_wait(&mutex->state, seen, FOREVER);
        __atomic_fetch_sub(&mutex->state, ONE_WAITER, __ATOMIC_SEQ_CST);
    }
}

void mutex_unlock(struct mutex *mutex)
{
    if (__atomic_and_fetch(&mutex->state, ~HELD, __ATOMIC_SEQ_CST) >= ONE_WAITER)
        futex_wake(&mutex->state, 1);
}

void condition_wait_for(struct condition *condition, struct mutex *mutex, int timeout)
{
    // Read before unlocking, so that any later signal makes futex_wait return.
    mutex_lock(&condition->lock);
    const int seen = condition->signals;
    mutex_unlock(&condition->lock);

    mutex_unlock(mutex);
    futex_wait(&condition->signals, seen, timeout);
    mutex_lock(mutex);
}

void condition_wait(struct condition *condition, struct mutex *mutex)
{
    condition_wait_for(condition, mutex, FOREVER);
}

static void notify(struct condition *condition, int most)
{
    mutex_lock(&condition->lock); // keeps new waiters out until the wakeup has been given
    __atomic_fetch_add(&condition->signals, 1, __ATOMIC_SEQ_CST);
    futex_wake(&condition->signals, most);
    mutex_unlock(&condition->lock);
}

void condition_signal(struct condition *condition)
{
    notify(condition, 1);
}

void condition_broadcast(struct condition *condition)
{
    notify(condition, INT32_MAX);
}

// Readers-writer locks. Readers go first, since one may already hold the lock and ask again.
#include "layer.h"

int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attr)
{
    *lock = (pthread_rwlock_t){0};
    return 0;
}

int pthread_rwlock_destroy(pthread_rwlock_t *lock)
{
    return lock->__readers || lock->__writer ? EBUSY : 0;
}

static int take(pthread_rwlock_t *lock, bool writing, bool patient)
{
    int err = 0;

    baton_mutex_lock(&lock->__mutex);
    while (!err && (lock->__writer || (writing && lock->__readers))) {
        if (patient && lock->__writer != layer_thread_id)
            baton_condition_wait(&lock->__free, &lock->__mutex);
        else
            err = patient ? EDEADLK : EBUSY;
    }
    if (!err && writing)
        lock->__writer = layer_thread_id;
    else if (!err)
        lock->__readers++;
    baton_mutex_unlock(&lock->__mutex);
    layer_stumble();
    return err;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
    return take(lock, false, true);
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
    return take(lock, true, true);
}

int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock)
{
    return take(lock, false, false);
}

int pthread_rwlock_trywrlock(pthread_rwlock_t *lock)
{
    return take(lock, true, false);
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    baton_mutex_lock(&lock->__mutex);
    const bool held = lock->__writer == layer_thread_id || lock->__readers > 0;
    if (held) {
        lock->__readers -= !lock->__writer;
        lock->__writer = 0;
    }
    if (lock->__readers == 0)
        baton_condition_broadcast(&lock->__free);
    baton_mutex_unlock(&lock->__mutex);
    return held ? 0 : EPERM;
}

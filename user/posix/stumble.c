// A lock that is free is taken without a system call, so a seeded run would seldom switch threads
// just there. The linker sends a program's calls of these functions here first.
#include "layer.h"

_Thread_local bool thread_is_new;

void stumble(void)
{
    static bool unseeded;

    if (!PEEK(unseeded) && !BATON(stumble))
        __atomic_store_n(&unseeded, true, __ATOMIC_RELAXED);
}

#define AROUND(name)                              \
    int __real_##name(void *object);              \
    int __wrap_##name(void *object)               \
    {                                             \
        const int result = __real_##name(object); \
        stumble();                                \
        return result;                            \
    }
AROUND(pthread_mutex_lock)
AROUND(pthread_mutex_trylock)
AROUND(pthread_mutex_unlock)
AROUND(pthread_rwlock_rdlock)
AROUND(pthread_rwlock_wrlock)
AROUND(pthread_rwlock_unlock)
AROUND(pthread_cond_signal)
AROUND(pthread_cond_broadcast)
AROUND(pthread_barrier_wait)
AROUND(sem_wait)
AROUND(sem_post)

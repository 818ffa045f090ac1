// A lock that is free is taken with no system call, and the libraries are not instrumented. So each
// of these calls is made a scheduling point. Under CHECK=race, race-sync.c does that instead.
#include "debug/checkers/programs/runtime.h"

#define POINT(name)                    \
    WRAPPER(name)                      \
    {                                  \
        scheduling_point(a, CALLER()); \
        return REAL(name);             \
    }

POINT(mutex_lock)
POINT(mutex_trylock)
POINT(mutex_unlock)
POINT(condition_wait)
POINT(condition_wait_for)
POINT(condition_signal)
POINT(condition_broadcast)

POINT(pthread_mutex_lock)
POINT(pthread_mutex_trylock)
POINT(__pthread_mutex_timedlock_time64)
POINT(pthread_mutex_unlock)
POINT(pthread_spin_lock)
POINT(pthread_spin_trylock)
POINT(pthread_spin_unlock)
POINT(pthread_cond_wait)
POINT(__pthread_cond_timedwait_time64)
POINT(pthread_cond_signal)
POINT(pthread_cond_broadcast)
POINT(pthread_rwlock_rdlock)
POINT(pthread_rwlock_tryrdlock)
POINT(pthread_rwlock_wrlock)
POINT(pthread_rwlock_trywrlock)
POINT(pthread_rwlock_unlock)
POINT(pthread_barrier_wait)
POINT(pthread_once)
POINT(sem_wait)
POINT(sem_trywait)
POINT(sem_getvalue)
POINT(sem_post)

POINT(mtx_lock)
POINT(mtx_trylock)
POINT(mtx_unlock)
POINT(cnd_wait)
POINT(cnd_signal)
POINT(cnd_broadcast)

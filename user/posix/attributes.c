// The attributes of threads, and of the things that they wait for.
#include "layer.h"

// Sets *field, if the value is from 0 to `most`.
static int choose(int *field, int value, int most)
{
    if (value < 0 || value > most)
        return EINVAL;
    *field = value;
    return 0;
}

int pthread_attr_init(pthread_attr_t *attr)
{
    *attr = (pthread_attr_t){.__stack_size = DEFAULT_STACK};
    return 0;
}

int pthread_attr_destroy(pthread_attr_t *attr)
{
    return 0;
}

int pthread_attr_setdetachstate(pthread_attr_t *attr, int state)
{
    return choose(&attr->__detached, state, PTHREAD_CREATE_DETACHED);
}

int pthread_attr_getdetachstate(const pthread_attr_t *attr, int *state)
{
    *state = attr->__detached;
    return 0;
}

int pthread_attr_setstacksize(pthread_attr_t *attr, size_t size)
{
    if (size < PTHREAD_STACK_MIN || size > INT32_MAX)
        return EINVAL;
    attr->__stack_size = size;
    return 0;
}

int pthread_attr_getstacksize(const pthread_attr_t *attr, size_t *size)
{
    *size = attr->__stack_size;
    return 0;
}

// The kernel schedules every thread.
int pthread_attr_setscope(pthread_attr_t *attr, int scope)
{
    return scope == PTHREAD_SCOPE_SYSTEM ? 0 : scope == PTHREAD_SCOPE_PROCESS ? ENOTSUP : EINVAL;
}

int pthread_attr_getscope(const pthread_attr_t *attr, int *scope)
{
    *scope = PTHREAD_SCOPE_SYSTEM;
    return 0;
}

int pthread_mutexattr_init(pthread_mutexattr_t *attr)
{
    attr->__value = PTHREAD_MUTEX_DEFAULT;
    return 0;
}

int pthread_mutexattr_destroy(pthread_mutexattr_t *attr)
{
    return 0;
}

int pthread_mutexattr_settype(pthread_mutexattr_t *attr, int type)
{
    return choose(&attr->__value, type, PTHREAD_MUTEX_ERRORCHECK);
}

// A futex in shared memory works between processes, whether or not that was asked for.
int pthread_mutexattr_setpshared(pthread_mutexattr_t *attr, int shared)
{
    return choose(&shared, shared, PTHREAD_PROCESS_SHARED);
}

int pthread_condattr_init(pthread_condattr_t *attr)
{
    attr->__value = false;
    return 0;
}

int pthread_condattr_destroy(pthread_condattr_t *attr)
{
    return 0;
}

int pthread_condattr_setclock(pthread_condattr_t *attr, clockid_t clock)
{
    if (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC)
        return EINVAL;
    attr->__value = clock == CLOCK_MONOTONIC;
    return 0;
}

int pthread_condattr_setpshared(pthread_condattr_t *attr, int shared)
{
    return choose(&shared, shared, PTHREAD_PROCESS_SHARED);
}

int pthread_rwlockattr_init(pthread_rwlockattr_t *attr)
{
    attr->__value = 0;
    return 0;
}

int pthread_rwlockattr_destroy(pthread_rwlockattr_t *attr)
{
    return 0;
}

int pthread_rwlockattr_setpshared(pthread_rwlockattr_t *attr, int shared)
{
    return choose(&shared, shared, PTHREAD_PROCESS_SHARED);
}

int pthread_barrierattr_init(pthread_barrierattr_t *attr)
{
    attr->__value = 0;
    return 0;
}

int pthread_barrierattr_destroy(pthread_barrierattr_t *attr)
{
    return 0;
}

int pthread_barrierattr_setpshared(pthread_barrierattr_t *attr, int shared)
{
    return choose(&shared, shared, PTHREAD_PROCESS_SHARED);
}

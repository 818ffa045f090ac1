// Barriers.
#include "layer.h"

int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attr,
                         unsigned parties)
{
    *barrier = (pthread_barrier_t){.__parties = parties};
    return parties ? 0 : EINVAL;
}

// Those of the last round may not have left it yet.
int pthread_barrier_destroy(pthread_barrier_t *barrier)
{
    baton_mutex_lock(&barrier->__mutex);
    while (barrier->__inside && !barrier->__arrived)
        baton_condition_wait(&barrier->__changed, &barrier->__mutex);
    const bool in_use = barrier->__arrived;
    baton_mutex_unlock(&barrier->__mutex);
    return in_use ? EBUSY : 0;
}

int pthread_barrier_wait(pthread_barrier_t *barrier)
{
    baton_mutex_lock(&barrier->__mutex);
    const unsigned round = barrier->__round;
    const bool last = ++barrier->__arrived == barrier->__parties;

    barrier->__inside++;
    if (last) {
        barrier->__arrived = 0;
        barrier->__round++;
    }
    while (barrier->__round == round)
        baton_condition_wait(&barrier->__changed, &barrier->__mutex);
    if (--barrier->__inside == 0 || last)
        baton_condition_broadcast(&barrier->__changed);
    baton_mutex_unlock(&barrier->__mutex);
    layer_stumble();
    return last ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

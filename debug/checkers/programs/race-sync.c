// What orders a checked program's threads. Releasing any object counts as an atomic store to its
// first byte, and acquiring it as an atomic load. musl's functions that take a time have "time64"
// names.
#include "debug/checkers/programs/runtime.h"
#include "debug/checkers/race-order.h"

enum { READERS = NPROC }; // a clock with no thread: all who have held a readers-writer lock to read

#define RELEASE(object) race_note((uintptr_t)(object), 1, WRITE | ATOMIC | ORDERING, CALLER())
#define ACQUIRE(object) race_note((uintptr_t)(object), 1, READ | ATOMIC | ORDERING, CALLER())
#define BETWEEN(before, name, after)    \
    WRAPPER(name)                       \
    {                                   \
        scheduling_point(a, CALLER());  \
        before;                         \
        const long result = REAL(name); \
        after;                          \
        return result;                  \
    }
#define ACQUIRES(name) BETWEEN(, name, ACQUIRE(a))
#define RELEASES(name) BETWEEN(RELEASE(a), name, )
#define WAITS(name) BETWEEN(RELEASE(b), name, ACQUIRE(a); ACQUIRE(b))

// A thread that is cancelled while it waits has the mutex again in its clean-up handlers.
static void reacquire(void *mutex)
{
    ACQUIRE(mutex);
}

#define CANCELLABLY_WAITS(name)                                                      \
    BETWEEN(struct cleanup cleanup; RELEASE(b);                                      \
            _pthread_cleanup_push(&cleanup, reacquire, (void *)b), name, ACQUIRE(a); \
            _pthread_cleanup_pop(&cleanup, true))

ACQUIRES(mutex_lock)
ACQUIRES(mutex_trylock)
RELEASES(mutex_unlock)
WAITS(condition_wait)
WAITS(condition_wait_for)
RELEASES(condition_signal)
RELEASES(condition_broadcast)

ACQUIRES(pthread_mutex_lock)
ACQUIRES(pthread_mutex_trylock)
ACQUIRES(__pthread_mutex_timedlock_time64)
RELEASES(pthread_mutex_unlock)
ACQUIRES(pthread_spin_lock)
ACQUIRES(pthread_spin_trylock)
RELEASES(pthread_spin_unlock)
CANCELLABLY_WAITS(pthread_cond_wait)
CANCELLABLY_WAITS(__pthread_cond_timedwait_time64)
RELEASES(pthread_cond_signal)
RELEASES(pthread_cond_broadcast)
ACQUIRES(sem_wait)
ACQUIRES(sem_trywait)
ACQUIRES(__sem_timedwait_time64)
RELEASES(sem_post)
BETWEEN(RELEASE(a), pthread_barrier_wait, ACQUIRE(a))

ACQUIRES(mtx_lock)
ACQUIRES(mtx_trylock)
ACQUIRES(__mtx_timedlock_time64)
RELEASES(mtx_unlock)
WAITS(cnd_wait)
WAITS(__cnd_timedwait_time64)
RELEASES(cnd_signal)
RELEASES(cnd_broadcast)

// Readers are not ordered with each other, so a write under a read lock is found. We cannot tell
// which kind of lock is being unlocked, except by noting who has it for writing.
static uintptr_t writing[NPROC];

static void locked_to_write(uintptr_t rwlock, long err)
{
    if (!err && !writing[this_slot()])
        writing[this_slot()] = rwlock;
    race_order(READERS, this_slot());
}

static bool unlocks_writing(uintptr_t rwlock)
{
    const bool was_writing = writing[this_slot()] == rwlock;

    if (was_writing)
        writing[this_slot()] = 0;
    else
        race_order(this_slot(), READERS);
    return was_writing || writing[this_slot()]; // it may have held two, and we note only one
}

#define WRITE_LOCKS(name) BETWEEN(, name, ACQUIRE(a); locked_to_write(a, result))
ACQUIRES(pthread_rwlock_rdlock)
ACQUIRES(pthread_rwlock_tryrdlock)
ACQUIRES(__pthread_rwlock_timedrdlock_time64)
WRITE_LOCKS(pthread_rwlock_wrlock)
WRITE_LOCKS(pthread_rwlock_trywrlock)
WRITE_LOCKS(__pthread_rwlock_timedwrlock_time64)
BETWEEN(if (unlocks_writing(a)) RELEASE(a), pthread_rwlock_unlock, )

// The function must be ordered before the return of every caller, not only of the one that runs it.
static struct once {
    uintptr_t control;
    void (*run)(void);
} onces[NPROC];

static void run_once(void)
{
    const struct once once = onces[this_slot()];

    once.run();
    RELEASE(once.control);
}

#define ONCE(name)                                                                               \
    BETWEEN((onces[this_slot()] = (struct once){a, (void (*)(void))b}, b = (uintptr_t)run_once), \
            name, ACQUIRE(a))
ONCE(pthread_once)
ONCE(call_once)

// Threads may also wait for each other in the kernel, where we cannot see which objects are the
// same. So the kernel counts as one object, and a call that waits acquires it.
static char kernel;
BETWEEN(, read, ACQUIRE(&kernel); check_range(b, MAX(result, 0), true, CALLER()))
BETWEEN(check_range(b, MAX((int)c, 0), false, CALLER()); RELEASE(&kernel), write, )
BETWEEN(, sem_down, ACQUIRE(&kernel))
BETWEEN(RELEASE(&kernel), sem_up, )
BETWEEN(, lock_acquire, ACQUIRE(&kernel))
BETWEEN(RELEASE(&kernel), lock_release, )

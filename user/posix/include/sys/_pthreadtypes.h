// The types of <pthread.h>, in place of newlib's. All zeros is the default for each.
#pragma once

typedef unsigned long pthread_t;
typedef unsigned pthread_key_t;

// As `struct mutex` and `struct condition` in baton.h.
struct __mutex {
    int __state;
};
struct __condition {
    struct __mutex __lock;
    int __signals, __waiters;
};

typedef struct {
    int __detached;
    __SIZE_TYPE__ __stack_size;
} pthread_attr_t;

typedef struct {
    int __type, __owner, __depth;
    struct __mutex __mutex;
} pthread_mutex_t;

typedef struct {
    int __monotonic;
    struct __condition __condition;
} pthread_cond_t;

typedef struct {
    int __done;
    struct __mutex __mutex;
} pthread_once_t;

typedef struct {
    int __readers, __writer;
    struct __mutex __mutex;
    struct __condition __free;
} pthread_rwlock_t;

typedef struct {
    unsigned __parties, __arrived, __round, __inside;
    struct __mutex __mutex;
    struct __condition __changed;
} pthread_barrier_t;

typedef struct {
    int __value;
} pthread_mutexattr_t, pthread_condattr_t, pthread_rwlockattr_t, pthread_barrierattr_t;

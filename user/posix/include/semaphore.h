// Unnamed semaphores. In shared memory they work between processes.
#pragma once

#include <time.h>

#define SEM_VALUE_MAX 0x7fffffff

typedef union {
    struct {
        int __value, __waiters;
    };
    unsigned long long __both __attribute__((__aligned__(8)));
} sem_t;

int sem_init(sem_t *sem, int shared, unsigned value);
int sem_destroy(sem_t *sem);
int sem_wait(sem_t *sem);
int sem_trywait(sem_t *sem);
int sem_timedwait(sem_t *sem, const struct timespec *deadline);
int sem_post(sem_t *sem);
int sem_getvalue(sem_t *sem, int *value);

// Two things that programs written for glibc take for granted, and musl's stdio does not do.
#include "layer.h"

#include <pthread.h>
#include <stdio.h>
#include <stdio_ext.h>

int __real___lockfile(FILE *stream); // musl's; it returns whether to unlock
void __unlockfile(FILE *stream);

static _Thread_local bool exiting;

// exit locks every stream, and so would wait for ever for a thread that is waiting for input.
int __wrap___lockfile(FILE *stream)
{
    return exiting && !__fwriting(stream) ? 0 : __real___lockfile(stream);
}

__attribute__((destructor(101))) static void note_exit(void) // the last destructor to run
{
    exiting = true;
}

// The child of a fork has none of the threads that held these.
static void unlock_in_child(void)
{
    __unlockfile(stdin);
    __unlockfile(stdout);
    __unlockfile(stderr);
}

__attribute__((constructor(101))) static void prepare_for_fork(void)
{
    pthread_atfork(NULL, NULL, unlock_in_child);
}

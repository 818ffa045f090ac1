// POSIX threads and semaphores.
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "show.h"

enum { THREADS = 4, ROUNDS = 200 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_barrier_t barrier;
static pthread_key_t key;
static sem_t done;
static FILE *lines;
static int turn, onces, serials, left, right;
static atomic_int destroyed;
static _Thread_local long own = 100;

static void count_once(void)
{
    sched_yield();
    onces++;
}

static void destroy(void *value)
{
    destroyed++;
}

static void take_turn(long me)
{
    pthread_mutex_lock(&mutex);
    while (turn % THREADS != me)
        pthread_cond_wait(&turn_changed, &mutex);
    turn++;
    pthread_cond_broadcast(&turn_changed);
    pthread_mutex_unlock(&mutex);
}

// Returns whether nobody was seen halfway through a change.
static int read_and_write(void)
{
    pthread_rwlock_wrlock(&rwlock);
    left++;
    sched_yield();
    right++;
    pthread_rwlock_unlock(&rwlock);
    pthread_rwlock_rdlock(&rwlock);
    const int whole = left == right;
    pthread_rwlock_unlock(&rwlock);
    return whole;
}

static void *work(void *argument)
{
    const long me = (long)argument;

    pthread_once(&once, count_once);
    pthread_setspecific(key, &own);
    for (int round = 0; round < ROUNDS; round++) {
        char *text = calloc(1, 20 + round);

        memset(text, 'a' + (int)me, 10);
        take_turn(me);
        own += read_and_write();
        errno = (int)me;
        if (pthread_barrier_wait(&barrier) != 0)
            serials++;
        own += errno == me;
        flockfile(lines);
        fputs(text, lines);
        sched_yield();
        fprintf(lines, "%s\n", text);
        funlockfile(lines);
        free(text);
    }
    pthread_exit((void *)(*(long *)pthread_getspecific(key) + me));
}

static void together(void)
{
    pthread_t threads[THREADS];
    pthread_barrierattr_t attr;
    char line[40];
    int whole = 0;
    void *value;

    lines = fopen("lines", "w+");
    pthread_barrierattr_init(&attr);
    SHOW_ERROR(pthread_barrierattr_setpshared(&attr, -1));
    pthread_barrier_init(&barrier, &attr, THREADS);
    pthread_key_create(&key, destroy);
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < THREADS; i++)
        SHOW(pthread_join(threads[i], &value) ? -1 : (long)value);
    for (rewind(lines); fgets(line, sizeof line, lines);)
        whole += strspn(line, (char[]){line[0], '\0'}) == 20;
    printf("%d %d %d %d %d %d %ld\n", turn, onces, serials, right, destroyed, whole, own);
    SHOW(fclose(lines) + unlink("lines"));
}

static void refusals(void)
{
    pthread_mutexattr_t attr;
    pthread_mutex_t checked;
    struct timespec now;

    pthread_mutexattr_init(&attr);
    pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&checked, &attr);
    SHOW_ERROR(pthread_mutex_unlock(&checked));
    SHOW_ERROR(pthread_mutex_lock(&checked));
    SHOW_ERROR(pthread_mutex_lock(&checked));
    SHOW_ERROR(pthread_mutex_trylock(&checked));
    clock_gettime(CLOCK_REALTIME, &now);
    SHOW_ERROR(pthread_cond_timedwait(&turn_changed, &checked, &now));
    SHOW_ERROR(pthread_mutex_unlock(&checked));
    SHOW_ERROR(pthread_rwlock_rdlock(&rwlock));
    SHOW_ERROR(pthread_rwlock_trywrlock(&rwlock));
    SHOW(sem_trywait(&done));
    SHOW(sem_timedwait(&done, &now));
    SHOW(sem_timedwait(&done, &(struct timespec){.tv_sec = -1}));
}

static void *post(void *sem)
{
    sem_post(sem);
    return NULL;
}

static void *await_input(void *stream)
{
    flockfile(stream);
    sem_post(&done);
    getc(stream);
    return NULL;
}

// Neither exit nor the child of a fork may wait for a thread that is using a stream.
static void leave_a_reader(void)
{
    pthread_t reader;
    int fds[2], status;

    pipe(fds);
    dup2(fds[0], STDIN_FILENO);
    pthread_create(&reader, NULL, await_input, stdin);
    sem_wait(&done);
    SHOW(ftrylockfile(stdin) != 0);
    if (fork() == 0)
        exit(ftrylockfile(stdin));
    SHOW(wait(&status) > 0 && status == 0);
    fprintf(fdopen(dup(STDOUT_FILENO), "w"), "exit flushes this, and leaves the reader\n");
    exit(0);
}

static void *outlive_main(void *first)
{
    pthread_join((pthread_t)first, NULL);
    printf("the last thread's end flushes this\n");
    return NULL;
}

int main(void)
{
    sem_t *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_t thread;
    int made = 0;

    sem_init(&done, 0, 0);
    together();
    refusals();

    // More than there is room for, unless detached threads are cleared away.
    while (made < 1200 && pthread_create(&thread, NULL, post, &done) == 0)
        made += pthread_detach(thread) == 0 && sem_wait(&done) == 0;
    SHOW(made);

    sem_init(shared, 1, 0);
    if (fork() == 0)
        _exit(pthread_create(&thread, NULL, post, shared) || pthread_join(thread, NULL));
    SHOW(sem_wait(shared) == 0 && wait(&made) > 0 && made == 0);

    if (fork() == 0)
        leave_a_reader();
    SHOW(wait(&made) > 0 && made == 0);

    pthread_create(&thread, NULL, outlive_main, (void *)pthread_self());
    pthread_exit(NULL);
}

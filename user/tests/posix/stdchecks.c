// stdchecks NAME: makes the mistake of that name, which `make check` must find at the line that
// says so. With no name it shares data in every correct way, and nothing may be found.
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 3 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_barrier_t barrier;
static sem_t turn;
static mtx_t c11_mutex;
static atomic_int flag;
static _Thread_local int own;
static int table[4], by_mutex, by_semaphore, by_rwlock, by_once, by_flag, by_c11,
    by_barrier[THREADS];
static volatile int four = 4;

static void in_threads(void *(*run)(void *))
{
    pthread_t threads[THREADS];

    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, run, (void *)i);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void set_up(void)
{
    by_once = 1;
}

static void count_unlocking(void *unused)
{
    by_mutex++;
    pthread_mutex_unlock(&mutex);
}

static void *await_cancel(void *unused)
{
    char local[40];

    snprintf(local, sizeof local, "%d", own);
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(count_unlocking, NULL);
    for (;;)
        pthread_cond_wait(&never, &mutex);
    pthread_cleanup_pop(0);
    return NULL;
}

static void *share_rightly(void *index)
{
    const long me = (long)index;
    char *text = strdup("text");

    pthread_once(&once, set_up);
    own += by_once;
    pthread_rwlock_rdlock(&rwlock);
    own += by_rwlock;
    pthread_rwlock_unlock(&rwlock);
    pthread_rwlock_wrlock(&rwlock);
    by_rwlock++;
    pthread_rwlock_unlock(&rwlock);
    sem_wait(&turn);
    by_semaphore++;
    sem_post(&turn);
    mtx_lock(&c11_mutex);
    by_c11++;
    mtx_unlock(&c11_mutex);
    while (atomic_load(&flag) % THREADS != me)
        sched_yield();
    by_flag++;
    atomic_fetch_add(&flag, 1);
    by_barrier[me] = 1;
    pthread_barrier_wait(&barrier);
    printf("%s %d\n", text, by_barrier[(me + 1) % THREADS]);
    free(realloc(text, 5000));
    return NULL;
}

static void jump_out(jmp_buf to)
{
    char local[20];

    longjmp(to, snprintf(local, sizeof local, "a"));
}

static int be_right(void)
{
    pthread_t waiter;
    jmp_buf back;
    int status;

    sem_init(&turn, 0, 1);
    mtx_init(&c11_mutex, mtx_plain);
    pthread_barrier_init(&barrier, NULL, THREADS);
    if (!setjmp(back))
        jump_out(back);
    for (int i = 0; i < ROUNDS; i++) {
        pthread_create(&waiter, NULL, await_cancel, NULL);
        in_threads(share_rightly);
        pthread_mutex_lock(&mutex);
        by_mutex++;
        pthread_mutex_unlock(&mutex);
        pthread_cancel(waiter);
        pthread_join(waiter, NULL);
    }
    if (fork() == 0)
        _exit(by_mutex != 2 * ROUNDS);
    return wait(&status) < 0 || status != 0;
}

static void *write_under_read_lock(void *unused)
{
    pthread_rwlock_rdlock(&rwlock);
    by_rwlock++; // readers
    pthread_rwlock_unlock(&rwlock);
    return NULL;
}

static void *hand_over_relaxed(void *index)
{
    while (atomic_load_explicit(&flag, memory_order_relaxed) != (long)index)
        sched_yield();
    by_flag++; // relaxed
    atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed);
    return NULL;
}

// NOLINTBEGIN: the mistakes are meant
int main(int argc, char **argv)
{
    char local[4], *volatile block = malloc(4);

    if (argc < 2)
        return be_right();
    if (strcmp(argv[1], "heap") == 0)
        sprintf(block, "%s", argv[1]); // heap
    if (strcmp(argv[1], "local") == 0)
        local[four] = 0; // local
    if (strcmp(argv[1], "global") == 0)
        table[four] = local[0]; // global
    free(block);
    if (strcmp(argv[1], "stale") == 0)
        return *block; // stale
    if (strcmp(argv[1], "printed") == 0)
        return printf("%*lld %.1f %% %s.", 3, 1LL, 2.0, block); // printed
    if (strcmp(argv[1], "twice") == 0)
        free(block); // twice
    in_threads(strcmp(argv[1], "readers") == 0 ? write_under_read_lock : hand_over_relaxed);
    return 0;
}
// NOLINTEND

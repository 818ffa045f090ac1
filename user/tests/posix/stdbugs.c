// Mistakes for Baton's tools to find; the argument names one. This is not run on the host.
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static int counter;

static void *count(void *side)
{
    for (int i = 0; i < 1000; i++)
        counter++;
    return NULL;
}

static void *lock_both(void *side)
{
    pthread_mutex_lock(&locks[side != NULL]);
    pthread_mutex_lock(&locks[side == NULL]); // waits here
    counter += 1000;
    pthread_mutex_unlock(&locks[0]);
    pthread_mutex_unlock(&locks[1]);
    return NULL;
}

static void *measure(void *side)
{
    return (void *)strlen(side); // NOLINT(clang-analyzer-*): crashes here
}

static void *descend(void *side)
{
    char room[1000];

    return side && counter >= 0 ? (char *)descend(room) + 1 : NULL;
}

int main(int argc, char **argv)
{
    void *(*const run)(void *) = strcmp(argv[1], "count") == 0   ? count
                                 : strcmp(argv[1], "locks") == 0 ? lock_both
                                 : strcmp(argv[1], "null") == 0  ? measure
                                                                 : descend;
    pthread_t one, other;

    assert(strcmp(argv[1], "assert") != 0); // fails here
    if (strcmp(argv[1], "missing") == 0)
        return symlink("a", "b") + symlink("a", "c") != -2 || errno != ENOSYS;
    pthread_create(&one, NULL, run, NULL);
    pthread_create(&other, NULL, run, &one);
    pthread_join(one, NULL);
    pthread_join(other, NULL);
    return counter != 2000;
}

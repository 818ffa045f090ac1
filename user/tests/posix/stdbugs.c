// Mistakes for Baton's tools to find; the argument names one. This is not run on the host.
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

static int counter;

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
    void *(*const run)(void *) = strcmp(argv[1], "null") == 0 ? measure : descend;
    pthread_t one, other;

    assert(strcmp(argv[1], "assert") != 0); // fails here
    if (strcmp(argv[1], "missing") == 0)
        return symlink("a", "b") + symlink("a", "c") != -2 || errno != ENOSYS;
    pthread_create(&one, NULL, run, NULL);
    pthread_create(&other, NULL, run, &one);
    pthread_join(one, NULL);
    pthread_join(other, NULL);
    return 0;
}

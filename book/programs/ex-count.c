// Chapters 9 and 12: two threads each add 1. With any argument, they use a mutex.
#include "baton.h"

static struct mutex lock;
static bool careful;
static int count;

static void *add_one(void *unused)
{
    if (careful)
        mutex_lock(&lock);
    const int seen = count;
    count = seen + 1;
    if (careful)
        mutex_unlock(&lock);
    return NULL;
}

int main(int argc, char **argv)
{
    careful = argc > 1;
    const int other = thread_create(add_one, NULL);

    if (other < 0)
        return complain("thread_create");
    add_one(NULL);
    thread_join(other, NULL);
    printf(1, "the count is %d\n", count);
    return count != 2;
}

// Looks at a process that was forked after the onlooker was, and so has told it nothing.
#include "baton.h"

int main(void)
{
    struct procinfo info;

    if (fork() == 0) {
        sleep(20);
        printf(1, "looked: %d\n", procinfo(getpid() + 1, &info));
        exit();
    }
    sleep(5);
    if (fork() == 0)
        sleep(40);
    else
        wait(), wait();
    return 0;
}

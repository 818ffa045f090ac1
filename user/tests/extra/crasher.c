// crasher read|call|loop: goes wrong two calls below main. tests/reports.t looks for the comments.
#include "baton.h"

static int *volatile nowhere;
static int (*volatile nothing)(void);

// So small that it makes no frame.
static __attribute__((noinline)) int fetch(const int *pointer)
{
    return *pointer; // the read
}

static __attribute__((noinline)) int go_wrong(char how)
{
    if (how == 'r')
        return fetch(nowhere) + 1; // the fetch
    if (how == 'c')
        return nothing() + 1; // the call
    printf(1, "looping\n");
    // clang-format off
    while (!nowhere) continue; // the loop
    // clang-format on
    return 0;
}

int main(int argc, char **argv)
{
    return go_wrong(argv[1][0]) + 1; // in main
}

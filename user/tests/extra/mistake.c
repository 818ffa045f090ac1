// mistake NAME [both]: has the test kernel make a mistake; with "both", on two CPUs at once.
#include "test.h"
#include "tests/kernel/testcalls.h"

int main(int argc, char **argv)
{
    if (argc > 2)
        CHILD(OK(setaffinity(0, 2)); OK(mknod(argv[1], MISTAKE_MAJOR, 1)));
    OK(setaffinity(0, 1));
    OK(mknod(argv[1], MISTAKE_MAJOR, 0));
    printf(1, "survived\n");
    return 0;
}

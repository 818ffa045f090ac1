// inpairs TIMES NAME...: two processes run each case of tests/kernel/checked/ so many times.
#include "test.h"
#include "tests/kernel/testcalls.h"

static void repeat(const char *name, int role, int times)
{
    while (times-- > 0)
        OK(mknod(name, MISTAKE_MAJOR, role));
}

int main(int argc, char **argv)
{
    for (int i = 2; i < argc; i++) {
        for (int role = 0; role < 2; role++)
            CHILD(repeat(argv[i], role, atoi(argv[1])));
        for (int role = 0; role < 2; role++) {
            int status;
            OK(waitpid(-1, &status, 0));
            if (status != 0)
                return 1;
        }
        printf(1, "%s passed\n", argv[i]);
    }
    return 0;
}

// usertests [-l | NAME...]: tests every system call, and what happens when each is misused.
#include "test.h"

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

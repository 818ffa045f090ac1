// threadtests [-l | NAME...]: tests threads and futexes.
#include "test.h"

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

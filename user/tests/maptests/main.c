// maptests [-l | NAME...]: tests mapped memory.
#include "test.h"

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}

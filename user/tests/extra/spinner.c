// spinner PRIORITY: says that it has started, and never sleeps again.
#include "test.h"

int main(int argc, char **argv)
{
    OK(setpriority(0, number_argument(argv[1], PRIORITY_MIN, PRIORITY_MAX)));
    printf(1, "spinning\n");
    spin_forever();
}

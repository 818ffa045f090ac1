// false: fails.
#include "baton.h"

int main(void)
{
    return 1;
}

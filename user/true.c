// true: succeeds.
#include "baton.h"

int main(void)
{
    return 0;
}

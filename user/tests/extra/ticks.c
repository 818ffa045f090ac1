// Prints uptime, once a timer interrupt has brought it up to date.
#include "baton.h"

int main(void)
{
    sleep(1);
    printf(1, "%d\n", uptime());
    return 0;
}

// sleep SECONDS: waits. A fraction such as 0.25 is rounded up to a tick.
#include "baton.h"

enum { US_PER_SECOND = 1000000 };

int main(int argc, char **argv)
{
    uint64_t us = 0, scale = 0; // the worth of the next digit, once past the point
    int digits = 0;

    if (argc != 2)
        usage("SECONDS");
    const char *at = argv[1];
    for (bool fraction = false; *at && us / TICK_US < INT32_MAX; at++) {
        if (*at == '.' && !fraction) {
            fraction = true;
            scale = US_PER_SECOND;
        } else if (*at >= '0' && *at <= '9') {
            us =
                fraction ? us + (*at - '0') * (scale /= 10) : us * 10 + (*at - '0') * US_PER_SECOND;
            digits++;
        } else {
            break;
        }
    }
    if (*at || !digits || us / TICK_US >= INT32_MAX)
        die(2, "%s: not a number of seconds", argv[1]);
    return sleep(DIVIDE_UP(us, TICK_US)) < 0;
}

// Waits for a line from the console with poll, and says what poll reported.
#include "test.h"

int main(void)
{
    struct pollfd console = {0, POLLIN, 0};
    char line[32];

    printf(1, "at first %d\n", poll(&console, 1, 2));
    EQUAL(poll(&console, 1, FOREVER), 1);
    printf(1, "then %d: %s", console.revents, gets(line, sizeof line));
    return 0;
}

// awaittyped BYTES: waits until so many have been typed and echoed, and leaves them unread.
#include "test.h"

int main(int argc, char **argv)
{
    while (OK(console_mode(0, CONSOLE_LINES)) < number_argument(argv[1], 1, CONSOLE_LINE_MAX))
        sleep(1);
    return 0;
}

// showkeys MODE: prints the bytes typed, in hexadecimal, up to a 'q'. It never puts the mode back.
#include "test.h"

int main(int argc, char **argv)
{
    if (console_mode(1, number_argument(argv[1], 0, 9)) < 0)
        return complain("console_mode");
    printf(1, "go\n");
    for (char key; (key = receive_byte(0)) != 'q';)
        printf(1, "<%02x>", (uint8_t)key);
    return 0;
}

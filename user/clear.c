// clear: empties the screen.
#include "baton.h"

int main(void)
{
    outputf("\033[H\033[2J");
    return 0;
}

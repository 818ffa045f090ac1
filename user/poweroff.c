// poweroff: stops the machine. Everything written is on the disk already.
#include "baton.h"

int main(void)
{
    poweroff(0);
}

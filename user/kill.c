// kill [-SIGNAL] PID...: sends TERM, or a signal given by name or number.
#include "user/lib/utility.h"

int main(int argc, char **argv)
{
    return kill_command(argv, NULL);
}

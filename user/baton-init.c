// A course's own init and sh cannot run one line and then stop, as `make run` and the grader need.
// So where there is either, the disk also gets this, and Baton's shell as baton-sh.
#include "user/lib/boot.h"

int main(int argc, char **argv)
{
    boot_prepare();
    if (argc != 3)
        usage("-c LINE");
    return boot_run_line("/baton-sh", argv[2]);
}

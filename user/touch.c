// touch FILE...: makes the files that are missing. The disk keeps no times to bring up to date.
#include "user/lib/utility.h"

int main(int argc, char **argv)
{
    int status = 0;

    take_flags(&argv, "", "FILE...");
    if (!*argv)
        usage("FILE...");
    for (; *argv; argv++) {
        const int fd = open(warn_if_cut(*argv), O_RDONLY | O_CREATE);
        if (fd >= 0)
            close(fd);
        else if (errno != EISDIR && errno != ENODEV) // those are there already
            status = complain(*argv);
    }
    return status;
}

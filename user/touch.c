// touch FILE...: makes the files that are missing, and gives the others the present time.
#include "baton.h"

static int create(const char *path)
{
    const int fd = open(path, O_RDONLY | O_CREATE);

    return fd < 0 ? -1 : close(fd);
}

int main(int argc, char **argv)
{
    int64_t now;
    int status = 0;

    take_flags(&argv, "", "FILE...");
    if (!*argv)
        usage("FILE...");
    date_read(&now);
    for (; *argv; argv++)
        if (set_changed(*argv, now) < 0 && (errno != ENOENT || create(*argv) < 0))
            status = complain(*argv);
    return status;
}

// rmdir DIRECTORY...: removes empty directories, and nothing else.
#include "baton.h"

int main(int argc, char **argv)
{
    struct stat st;
    int status = 0;

    take_flags(&argv, "", "DIRECTORY...");
    if (!*argv)
        usage("DIRECTORY...");
    for (; *argv; argv++) // only a directory has a "."
        if (stat(path_join(*argv, ".").text, &st) < 0 || unlink(*argv) < 0)
            status = complain(*argv);
    return status;
}

// cat [FILE...]: copies files to standard output.
#include "baton.h"

static int copy(int fd, const char *name)
{
    static char buffer[32768];
    int n;

    while ((n = read(fd, buffer, sizeof buffer)) > 0) {
        output(buffer, n);
        output_flush();
    }
    return n;
}

int main(int argc, char **argv)
{
    take_flags(&argv, "", "[FILE...]");
    return for_each_input(argv, copy);
}

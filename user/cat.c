// cat [FILE...]: copies files to standard output.
#include "baton.h"

static bool is_also_output(int fd)
{
    struct stat in, out;

    return fstat(fd, &in) == 0 && fstat(1, &out) == 0 && in.type == T_FILE && in.size > 0 &&
           out.type == T_FILE && in.ino == out.ino;
}

static int copy(int fd, const char *name)
{
    static char buffer[32768];
    int n;

    if (is_also_output(fd)) // it would go on until the disk was full
        die(1, "%s: the input is also the output", name ? name : "standard input");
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

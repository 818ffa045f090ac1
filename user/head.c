// head [-n LINES | -LINES | -c BYTES] [FILE...]: prints the start of each file.
#include "user/lib/utility.h"

static struct amount wanted;
static bool several_files;

static int show(int fd, const char *name)
{
    static char buffer[PAGE_BYTES];
    static const char *gap = "";
    int n = 0, left = wanted.count;

    if (several_files)
        outputf("%s==> %s <==\n", gap, name);
    gap = "\n";
    while (left > 0 && (n = read(fd, buffer, sizeof buffer)) > 0) {
        int used = 0;
        while (used < n && left > 0)
            left -= buffer[used++] == '\n' || wanted.bytes;
        output(buffer, used);
        output_flush();
    }
    return MIN(n, 0);
}

int main(int argc, char **argv)
{
    wanted = take_amount(&argv);
    several_files = argv[0] && argv[1];
    return for_each_input(argv, show);
}

// head [-n LINES | -LINES | -c BYTES] [FILE...]: prints the start of each file.
#include "baton.h"

static int limit = 10;
static bool by_bytes, several_files;

static int show(int fd, const char *name)
{
    static char buffer[PAGE_BYTES];
    static const char *gap = "";
    int n = 0, left = limit;

    if (several_files)
        outputf("%s==> %s <==\n", gap, name);
    gap = "\n";
    while (left > 0 && (n = read(fd, buffer, sizeof buffer)) > 0) {
        int used = 0;
        while (used < n && left > 0)
            left -= buffer[used++] == '\n' || by_bytes;
        output(buffer, used);
        output_flush();
    }
    return MIN(n, 0);
}

int main(int argc, char **argv)
{
    argv += argc > 0;
    if (*argv && argv[0][0] == '-' && argv[0][1]) {
        const char *number = *argv++ + 1;

        by_bytes = *number == 'c';
        if (strchr("nc", *number) && !*++number && !(number = *argv++))
            usage("[-n LINES | -c BYTES] [FILE...]");
        limit = number_argument(number, 0, INT32_MAX);
    }
    several_files = argv[0] && argv[1];
    return for_each_input(argv, show);
}

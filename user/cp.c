// cp FROM TO, or cp FILE... DIRECTORY: copies files.
#include "baton.h"

static int pour(int in, const char *from, const char *to)
{
    static char buffer[65536];
    const int out = open(to, O_WRONLY | O_CREATE | O_TRUNC);
    int n = 0, status = out < 0 && complain(to);

    while (!status && (n = read(in, buffer, sizeof buffer)) > 0)
        status = write_all(out, buffer, n) < 0 && complain(to);
    if (n < 0)
        status = complain(from);
    close(out);
    return status;
}

static int copy(const char *from, const char *to)
{
    const int in = open(from, O_RDONLY);
    struct stat source, target;
    int status = 1;

    if (in < 0 || fstat(in, &source) < 0)
        complain(from);
    else if (source.type == T_DIR)
        printf(2, "cp: %s: %s\n", from, error_text(EISDIR));
    else if (stat(to, &target) == 0 && target.ino == source.ino) // truncating would lose it
        printf(2, "cp: %s and %s are the same file\n", from, to);
    else
        status = pour(in, from, to);
    close(in);
    return status;
}

int main(int argc, char **argv)
{
    int status = 0;

    if (argc < 3 || (argc > 3 && !is_directory(argv[argc - 1])))
        usage("FROM TO, or cp FILE... DIRECTORY");
    for (int i = 1; i < argc - 1; i++)
        status |= copy(argv[i], destination(argv[i], argv[argc - 1]).text);
    return status;
}

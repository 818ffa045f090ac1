// cp [-r] FROM TO, or cp [-r] PATH... DIRECTORY: copies files and, with -r, directories.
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

static int copy_file(const char *from, const char *to)
{
    const int in = open(from, O_RDONLY);
    const int status = in < 0 ? complain(from) : pour(in, from, to);

    close(in);
    return status;
}

// Whether `path` is the directory with that inode number, or lies somewhere beneath it.
static bool is_within(const char *path, uint32_t directory)
{
    struct path at = path_join("", path);
    struct stat st = {0};

    if (!is_directory(path)) { // it has yet to be made, so start from its parent
        for (size_t end = strlen(at.text); end > 1 && at.text[end - 1] == '/'; end--)
            at.text[end - 1] = '\0';
        at.text[path_base(at.text) - at.text] = '\0';
    }
    at = path_join(at.text, ".");
    for (uint32_t below = 0; stat(at.text, &st) == 0 && st.ino != directory && st.ino != below;) {
        below = st.ino;
        at = path_join(at.text, "..");
    }
    return st.ino == directory;
}

static int copy(const char *from, const char *to, bool named);

static int copy_directory(const char *from, const char *to)
{
    struct listing *listing = list_directory(from);
    int status = 0;

    if (!listing)
        return complain(from);
    if (!is_directory(to) && mkdir(to) < 0) {
        status = complain(to);
        listing->count = 0;
    }
    for (int i = 0; i < listing->count; i++) {
        const char *name = listing->names[i];
        status |= copy(path_join(from, name).text, path_join(to, name).text, false);
    }
    free(listing);
    return status;
}

// A device is read only if the user has named it: the console would keep us waiting.
static int copy(const char *from, const char *to, bool named)
{
    struct stat source, target;

    if (stat(from, &source) < 0)
        return complain(from);
    if (source.type == T_DIR && !has_flag('r'))
        printf(2, "cp: %s: %s; -r copies one\n", from, error_text(EISDIR));
    else if (stat(to, &target) == 0 && target.ino == source.ino) // truncating would lose it
        printf(2, "cp: %s and %s are the same file\n", from, to);
    else if (source.type == T_DIR && is_within(to, source.ino))
        printf(2, "cp: %s cannot be copied into itself\n", from);
    else if (source.type == T_DEV && !named)
        printf(2, "cp: %s: a device is not copied\n", from);
    else
        return source.type == T_DIR ? copy_directory(from, to) : copy_file(from, to);
    return 1;
}

int main(int argc, char **argv)
{
    static const char help[] = "[-r] FROM TO, or cp [-r] PATH... DIRECTORY";
    char **const end = &argv[argc];
    int status = 0;

    take_flags(&argv, "r", help);
    if (end - argv < 2 || (end - argv > 2 && !is_directory(end[-1])))
        usage(help);
    for (; argv < end - 1; argv++)
        status |= copy(*argv, destination(*argv, end[-1]).text, true);
    return status;
}

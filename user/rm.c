// rm [-rf] PATH...: removes files and empty directories. -r removes a directory with all that is
// in it; -f does not mind what is missing.
#include "baton.h"

static int remove(const char *path)
{
    if (unlink(path) == 0 || (has_flag('f') && errno == ENOENT))
        return 0;
    return has_flag('r') && errno == ENOTEMPTY ? remove_tree(path) : complain(path);
}

int main(int argc, char **argv)
{
    int status = 0;

    take_flags(&argv, "rf", "[-rf] PATH...");
    if (!*argv && !has_flag('f'))
        usage("[-rf] PATH...");
    while (*argv)
        status |= remove(*argv++);
    return status;
}

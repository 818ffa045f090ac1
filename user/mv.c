// mv OLD NEW, or mv PATH... DIRECTORY: renames or moves.
#include "baton.h"

int main(int argc, char **argv)
{
    int status = 0;

    if (argc < 3 || (argc > 3 && !is_directory(argv[argc - 1])))
        usage("OLD NEW, or mv PATH... DIRECTORY");
    for (int i = 1; i < argc - 1; i++) {
        const struct path new = destination(argv[i], argv[argc - 1]);
        if (rename(argv[i], new.text) < 0) {
            printf(2, "mv: %s to %s: %s\n", argv[i], new.text,
                   errno == EINVAL ? "a directory cannot go into itself, nor . or .. be moved"
                                   : error_text(errno));
            status = 1;
        }
    }
    return status;
}

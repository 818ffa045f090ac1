// ln OLD NEW: gives a file another name. NEW may be a directory to put it in.
#include "baton.h"

int main(int argc, char **argv)
{
    if (argc != 3)
        usage("OLD NEW");
    const struct path new = destination(argv[1], argv[2]);
    if (link(argv[1], new.text) < 0)
        die(1, "%s to %s: %s", argv[1], new.text, error_text(errno));
    return 0;
}

// fsck IMAGE: checks a disk, as it will be once its log is replayed. It changes nothing.
#include "fs/mount.h"
#include "tools/disk/check.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"

#include <stdio.h>

enum { SHOWN_MAX = 40 };

static void show(const char *problem)
{
    static int shown;

    if (shown++ < SHOWN_MAX)
        printf("%s\n", problem);
}

int main(int argc, char **argv)
{
    tool_name = "fsck";
    if (argc != 2)
        fatal("usage: fsck IMAGE");
    const char *fault = tree_open(image_open(argv[1], false));
    if (fault)
        fatal("%s: %s", argv[1], fault);

    const struct findings found = check_volume(show);
    if (found.problems)
        fatal("%s: damaged: %u problem%s", argv[1], found.problems, found.problems > 1 ? "s" : "");
    printf("%s: clean: %u files, %u directories, %u of %u data blocks used\n", argv[1], found.files,
           found.directories, found.used_blocks, volume.super.blocks - volume.super.data_start);
    if (found.orphans)
        printf("%u unlinked while open, which the next mount will free\n", found.orphans);
    return 0;
}

// fsget IMAGE lists a disk. fsget IMAGE PATH [HOSTFILE] copies a file out, by default to standard
// output. Both see what the log holds, and change nothing.
#include "fs/names.h"
#include "fs/txn.h"
#include "lib/text.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"

#include <stdio.h>
#include <stdlib.h>

static void list(const char *path, struct inode *inode)
{
    printf("%c %5u %3u %9u ", "?d-c"[inode->disk.type], inode -> number, inode -> disk.links,
           inode->disk.size);
    for (; *path; path++) // a name must not be able to drive the terminal
        putchar((uint8_t)*path < ' ' || *path == 0x7f ? '?' : *path);
    putchar('\n');
}

static void copy_out(const char *path, const char *host_path)
{
    struct inode file;
    const int err = txn_end(name_lookup(ROOT_INODE, path, &file));

    if (err || file.disk.type != T_FILE)
        fatal("%s: %s", path,
              err ? error_text(-err) : "not a regular file; copy one file at a time");
    uint8_t *data = tree_read(&file);
    if (!data)
        fatal("%s: %s", path, tree_trouble);
    host_write(host_path, data, file.disk.size);
    free(data);
}

int main(int argc, char **argv)
{
    tool_name = "fsget";
    if (argc < 2 || argc > 4 || argv[1][0] == '-')
        fatal("usage: fsget IMAGE [PATH [HOSTFILE]]");
    const char *fault = tree_open(image_open(argv[1], false));
    if (fault)
        fatal("%s: %s", argv[1], fault);

    if (argc > 2)
        copy_out(argv[2], argc > 3 ? argv[3] : "-");
    else if (tree_walk(list))
        fatal("%s: %s", argv[1], tree_trouble);
    return 0;
}

// fuzzdisk IMAGE SEED ROUNDS: damages copies of a disk, and uses them through the kernel's code.
// Nothing may crash or hang; and a disk that fsck passes must work, and still pass afterwards.
#include "abi/limits.h"
#include "fs/mount.h"
#include "fs/names.h"
#include "fs/txn.h"
#include "lib/format.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "tests/host/common/memdisk.h"
#include "tools/disk/check.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"

#include <stdio.h>
#include <stdlib.h>

static uint32_t random_state;

static uint32_t below(uint32_t limit)
{
    return random_next(&random_state) % limit;
}

static const char *some_path(void)
{
    static const char *const paths[] = {"a",   "b",    "d",      "d/a",      "d/d", "d/d/a",
                                        "d/.", "d/..", "README", "d/d/../b", "/",   "sh"};
    static char padded[2][2 * LONGEST_NAME];
    static int turn; // a caller needs two at once
    const int widths[] = {0, 0, 0, 14, 15, 30, LONGEST_NAME, LONGEST_NAME + 1};

    turn = !turn;
    format_into(padded[turn], sizeof *padded, "%-*s", widths[below(COUNT_OF(widths))],
                paths[below(COUNT_OF(paths))]);
    return padded[turn];
}

static void use(int operations)
{
    static uint8_t data[INODE_WRITE_MAX];
    struct inode inode;

    while (operations-- > 0) {
        const char *path = some_path(), *other = some_path();
        const uint32_t choice = below(8), offset = below(2 << below(18)), n = below(sizeof data);
        int result = name_lookup(ROOT_INODE, path, &inode);
        const bool is_file = result == 0 && inode.disk.type == T_FILE;

        if (choice < 2)
            result = name_create(ROOT_INODE, path, strchr(path, 'a') ? T_FILE : T_DIR, &inode);
        else if (choice == 2)
            result = name_unlink(ROOT_INODE, path);
        else if (choice == 3)
            result = below(2) ? name_link(ROOT_INODE, path, other)
                              : name_rename(ROOT_INODE, path, other);
        else if (choice == 4 && result == 0)
            result = inode_read(&inode, offset, data, n, copy_plain);
        else if (choice == 5 && is_file)
            inode_resize(&inode, n % 2 ? 0 : offset % FILE_MAX_BYTES);
        else if (is_file)
            result = inode_write(&inode, offset, data, n, copy_plain);
        txn_end(result);
    }
}

// Mostly words that are in use, and mostly where the structure is.
static void damage(struct medium *medium, const struct superblock *super)
{
    const uint32_t blocks[] = {below(LOG_START + 4), super->bitmap_start, super->inode_start,
                               super->inode_start,   super->data_start,   below(super->blocks)};
    uint32_t *words = (uint32_t *)&medium->written[(size_t)blocks[below(6)] * BLOCK_SIZE];
    uint32_t at = 0;

    for (int tries = 0; tries < 20 && !words[at = below(16 << below(7))]; tries++)
        continue;
    const uint32_t values[] = {0,
                               UINT32_MAX,
                               below(super->blocks + 2),
                               words[at] + 1,
                               words[at] - 1,
                               words[at] ^ 1u << below(32),
                               words[at] + 0x10000};
    words[at] = values[below(COUNT_OF(values))];
}

static void ignore(const char *problem)
{
}

static void read_all(const char *path, struct inode *inode)
{
    if (inode->disk.size < 1 << 20)
        free(tree_read(inode));
}

static void unexpected(const char *problem)
{
    fatal("a clean disk was left damaged: %s", problem);
}

int main(int argc, char **argv)
{
    int refused = 0, damaged = 0, clean = 0;
    size_t size;

    tool_name = "fuzzdisk";
    if (argc != 4)
        fatal("usage: fuzzdisk IMAGE SEED ROUNDS");
    uint8_t *image = host_read(argv[1], INT32_MAX, &size);
    const struct superblock super = *(struct superblock *)image;

    random_state = strtol(argv[2], NULL, 10);
    for (long round = strtol(argv[3], NULL, 10); round > 0; round--) {
        struct medium medium = medium_from(image, size);

        tree_open(memdisk_on(&medium, -1));
        use(25);
        if (below(4))
            txn_checkpoint();
        for (uint32_t i = below(3); i < 3; i++)
            damage(&medium, &super);

        if (tree_open(memdisk_on(&medium, -1))) {
            refused++;
        } else {
            const bool passed = check_volume(ignore).problems == 0;
            tree_walk(read_all);
            if (!mount_recover())
                use(25);
            if (passed && volume.read_only)
                unexpected(tree_trouble);
            check_volume(passed ? unexpected : ignore);
            *(passed ? &clean : &damaged) += 1;
        }
        medium_free(&medium);
    }
    printf("%d refused, %d damaged, %d clean\n", refused, damaged, clean);
    free(image);
    return 0;
}

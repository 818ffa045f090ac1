// What the kernel's file system code needs around it on the host.
#include "tools/disk/tree.h"

#include "abi/limits.h"
#include "fs/cache.h"
#include "fs/dir.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "lib/format.h"
#include "lib/string.h"
#include "lib/text.h"
#include "tools/disk/hostfile.h"

#include <stdlib.h>

char tree_trouble[128];

static struct txn txn; // always open: each txn_end begins the next
struct proc the_tool = {.txn = &txn};

// A tool is the writer throughout, so there are no readers to shut out.
void write_lock(void)
{
}

void write_unlock(void)
{
}

void volume_committed(uint32_t blocks)
{
}

void volume_report(const char *cause)
{
    text_copy(tree_trouble, cause, sizeof tree_trouble);
}

uint32_t tree_time;

uint32_t volume_time(void)
{
    return tree_time;
}

const char *tree_open(const struct disk *disk)
{
    static struct buffer buffers[CACHE_MIN_BLOCKS];
    static _Alignas(16) uint8_t memory[CACHE_MIN_BLOCKS * BLOCK_SIZE];

    cache_init(buffers, memory, CACHE_MIN_BLOCKS);
    txn = (struct txn){.mode = CHANGING};
    tree_trouble[0] = '\0';
    return mount_open(disk);
}

uint8_t *tree_read(struct inode *file)
{
    uint8_t *data = allocate(file->disk.size);

    if (txn_end(inode_read(file, 0, data, file->disk.size, copy_plain)) >= 0)
        return data;
    free(data);
    return NULL;
}

static bool entered[DISK_MAX_INODES]; // a damaged disk may have loops

static int walk(const char *path, struct inode *dir, void (*visit)(const char *, struct inode *))
{
    const size_t size = strlen(path) + LONGEST_NAME + 2;
    char *child_path = allocate(size);
    struct direntry entry;
    struct inode child;
    int err = 0;

    entered[dir->number] = true;
    for (uint32_t at = 2 * sizeof(struct dirent); !err && dir_next(dir, &at, &entry);) {
        if ((err = txn_end(inode_load(entry.inode, &child))))
            break;
        format_into(child_path, size, "%s/%s", path, entry.name);
        visit(child_path, &child);
        if (child.disk.type == T_DIR && !entered[child.number])
            err = walk(child_path, &child, visit);
    }
    free(child_path);
    return txn_end(err);
}

int tree_walk(void (*visit)(const char *path, struct inode *inode))
{
    struct inode root;
    const int err = txn_end(inode_load(ROOT_INODE, &root));

    memset(entered, 0, sizeof entered);
    return err ? err : walk("", &root, visit);
}

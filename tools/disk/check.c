// The checker reads raw blocks and trusts none of them. It shares only the log with the kernel,
// so that a mistake in the kernel's inode or directory code cannot hide itself.
#include "tools/disk/check.h"

#include "abi/limits.h"
#include "abi/stat.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "lib/format.h"
#include "lib/string.h"
#include "tools/disk/hostfile.h"

#include <stdlib.h>

static struct findings findings;
static void (*reporter)(const char *problem);

static uint32_t *owner; // of each block
static struct node {
    struct disk_inode disk;
    uint32_t names, subdirectories;
    uint32_t parent; // the directory that names this directory
    bool reached;
} * nodes;

struct entry {
    uint32_t inum;
    char name[DIVIDE_UP(LONGEST_NAME, DIRSIZ) * DIRSIZ + 1];
};

static PRINTF_LIKE(1) void problem(const char *format, ...)
{
    char line[160 + LONGEST_NAME] = "";
    struct sink sink = {.buffer = line, .size = sizeof line - 1};
    va_list args;

    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    findings.problems++;
    reporter(line);
}

static bool is_data(uint32_t block)
{
    return block >= volume.super.data_start && block < volume.super.blocks;
}

// Returns whether the block is a valid one, and this inode's alone.
static bool claim(uint32_t number, uint32_t block, uint32_t index)
{
    if (!block)
        return false;
    if (!is_data(block)) {
        problem("inode %u points to block %u, which is outside the data area", number, block);
        return false;
    }
    if (owner[block]) {
        problem("block %u is used twice, by inodes %u and %u", block, owner[block], number);
        return false;
    }
    if ((uint64_t)index * BLOCK_SIZE >= nodes[number].disk.size)
        problem("inode %u has block %u beyond its size", number, block);
    owner[block] = number;
    findings.used_blocks++;
    return true;
}

static void check_inode(uint32_t number)
{
    struct disk_inode *disk = &nodes[number].disk;
    uint32_t pointers[POINTERS_PER_INDEX];

    if (disk->type > T_DEV || number == 0) {
        problem("inode %u has bad type %u", number, disk->type);
        disk->type = 0;
        return;
    }
    if (disk->size > FILE_MAX_BYTES || (disk->type == T_DEV && disk->size) ||
        (disk->type == T_DIR &&
         (disk->size % sizeof(struct dirent) || disk->size < 2 * sizeof(struct dirent))))
        problem("inode %u has bad size %u", number, disk->size);
    for (uint32_t i = 0; i < DIRECT_BLOCKS; i++)
        claim(number, disk->direct[i], i);
    for (uint32_t i = 0; i < INDEX_BLOCKS; i++) {
        const uint32_t first = DIRECT_BLOCKS + i * POINTERS_PER_INDEX;
        if (!claim(number, disk->index[i], first))
            continue;
        memcpy(pointers, block_read(disk->index[i]), sizeof pointers);
        for (uint32_t j = 0; j < POINTERS_PER_INDEX; j++)
            claim(number, pointers[j], first + j);
    }
}

static uint32_t block_of(const struct disk_inode *disk, uint32_t index)
{
    if (index < DIRECT_BLOCKS)
        return disk->direct[index];
    index -= DIRECT_BLOCKS;
    const uint32_t table = disk->index[index / POINTERS_PER_INDEX];
    return is_data(table) ? ((const uint32_t *)block_read(table))[index % POINTERS_PER_INDEX] : 0;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct entry *)a)->name, ((const struct entry *)b)->name);
}

// The name is followed by nothing but zeros, and has none within it.
static bool is_good_name(const struct entry *entry)
{
    const size_t length = strlen(entry->name);

    for (size_t i = 0; i < sizeof entry->name; i++)
        if (i < length ? entry->name[i] == '/' : entry->name[i])
            return false;
    return length > 0 && length <= LONGEST_NAME && strcmp(entry->name, ".") != 0 &&
           strcmp(entry->name, "..") != 0;
}

// Joins the records from the third on into entries. Returns how many.
static uint32_t gather(uint32_t dir, const struct dirent records[], uint32_t count,
                       struct entry entries[])
{
    const uint32_t most_parts = volume.super.version > 1 ? sizeof entries->name / DIRSIZ : 1;
    uint32_t found = 0, parts = 0; // of the last entry, if it may go on

    for (uint32_t i = 2; i < count; i++) {
        const bool is_free = memcmp(&records[i], &(struct dirent){0}, sizeof *records) == 0;

        if (records[i].inum) {
            entries[found++].inum = records[i].inum;
            parts = 0;
        } else if (is_free || !records[i].name[0] || parts == 0 || parts == most_parts ||
                   i % ENTRIES_PER_BLOCK == 0) {
            if (!is_free)
                problem("directory %u has part of a name that belongs to no entry", dir);
            parts = 0;
            continue;
        }
        memcpy(&entries[found - 1].name[parts++ * DIRSIZ], records[i].name, DIRSIZ);
    }
    return found;
}

// Returns whether it leads to a directory that has not been seen before.
static bool check_entry(uint32_t dir, const struct entry *entry)
{
    if (!is_good_name(entry))
        problem("directory %u has a bad name for inode %u", dir, entry->inum);
    if (entry->inum >= volume.super.inodes || !nodes[entry->inum].disk.type) {
        problem("directory %u names inode %u, which is free or does not exist", dir, entry->inum);
        return false;
    }
    struct node *node = &nodes[entry->inum];
    const bool first = !node->reached;

    node->names++;
    node->reached = true;
    if (node->disk.type != T_DIR)
        return false;
    nodes[dir].subdirectories++;
    if (first)
        node->parent = dir;
    else
        problem("directory %u has more than one name", entry->inum);
    return first;
}

// Adds the directories in it to the queue.
static void check_directory(uint32_t dir, uint32_t *queue, uint32_t *queued)
{
    const struct disk_inode *disk = &nodes[dir].disk;
    const uint32_t blocks = DIVIDE_UP(MIN(disk->size, (uint32_t)FILE_MAX_BYTES), BLOCK_SIZE);
    uint32_t whole = 0;

    while (whole < blocks && is_data(block_of(disk, whole)))
        whole++;
    if (whole < blocks)
        problem("directory %u has a hole", dir);
    struct dirent *records = allocate((size_t)(whole + 1) * BLOCK_SIZE);
    for (uint32_t i = 0; i < whole; i++)
        memcpy(&records[(size_t)i * ENTRIES_PER_BLOCK], block_read(block_of(disk, i)), BLOCK_SIZE);

    if (records[0].inum != dir || memcmp(records[0].name, (char[DIRSIZ]){"."}, DIRSIZ) != 0)
        problem("directory %u has a wrong \".\"", dir);
    if (records[1].inum != nodes[dir].parent ||
        memcmp(records[1].name, (char[DIRSIZ]){".."}, DIRSIZ) != 0)
        problem("directory %u has a wrong \"..\"", dir);

    const uint32_t count = MIN(disk->size, whole * BLOCK_SIZE) / sizeof *records;
    if (memcmp(&records[count], zero_block,
               ((size_t)whole * ENTRIES_PER_BLOCK - count) * sizeof *records) != 0)
        problem("directory %u has something beyond its size", dir);
    struct entry *entries = allocate(count * sizeof *entries);
    const uint32_t live = gather(dir, records, count, entries);
    qsort(entries, live, sizeof *entries, by_name);
    for (uint32_t i = 0; i < live; i++) {
        if (i > 0 && by_name(&entries[i - 1], &entries[i]) == 0)
            problem("directory %u has the name \"%s\" twice", dir, entries[i].name);
        if (check_entry(dir, &entries[i]))
            queue[(*queued)++] = entries[i].inum;
    }
    free(entries);
    free(records);
}

static void check_tree(void)
{
    uint32_t *queue = allocate(volume.super.inodes * sizeof *queue), queued = 0;
    struct node *root = &nodes[ROOT_INODE];

    if (root->disk.type == T_DIR) {
        root->parent = queue[queued++] = ROOT_INODE;
        root->reached = true;
        root->names = 1; // it counts as its own
    } else {
        problem("the root is not a directory");
    }
    for (uint32_t next = 0; next < queued; next++)
        check_directory(queue[next], queue, &queued);
    free(queue);
}

static void check_links(uint32_t number)
{
    const struct node *node = &nodes[number];

    if (!node->reached && node->disk.links == 0)
        findings.orphans++;
    else if (!node->reached)
        problem("inode %u is in use, but no path leads to it", number);
    else if (node->disk.links != node->names + node->subdirectories)
        problem("inode %u has link count %u, but %u links", number, node->disk.links,
                node->names + node->subdirectories);
    findings.directories += node->disk.type == T_DIR;
    findings.files += node->disk.type != T_DIR;
}

static void check_bitmap(void)
{
    const uint8_t *map = NULL;

    for (uint32_t block = 0; block < volume.super.blocks; block++) {
        if (block % BITS_PER_BLOCK == 0)
            map = block_read(volume.super.bitmap_start + block / BITS_PER_BLOCK);
        const bool marked = map[block % BITS_PER_BLOCK / 8] >> block % 8 & 1;
        const bool used = owner[block] || !is_data(block);

        if (used && !marked)
            problem("block %u is in use, but marked free", block);
        if (marked && !used)
            problem("block %u is marked in use, but no file has it", block);
    }
}

struct findings check_volume(void (*report)(const char *problem))
{
    const struct superblock *super = &volume.super;

    findings = (struct findings){0};
    reporter = report;
    owner = allocate(super->blocks * sizeof *owner);
    nodes = allocate(super->inodes * sizeof *nodes);
    for (uint32_t number = 0; number < super->inodes; number++) {
        const struct disk_inode *all = block_read(super->inode_start + number / INODES_PER_BLOCK);
        nodes[number].disk = all[number % INODES_PER_BLOCK];
        if (nodes[number].disk.type)
            check_inode(number);
    }
    check_tree();
    for (uint32_t number = ROOT_INODE; number < super->inodes; number++)
        if (nodes[number].disk.type)
            check_links(number);
    check_bitmap();
    if (txn_end(0))
        problem("some blocks could not be read");
    free(owner);
    free(nodes);
    return findings;
}

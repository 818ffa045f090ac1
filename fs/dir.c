// A directory is a file of records in no order, searched from the start.
#include "fs/dir.h"

#include "fs/txn.h"
#include "lib/string.h"

const char dot[DIRSIZ] = ".", dot_dot[DIRSIZ] = "..";

typedef uint32_t word_t __attribute__((may_alias, aligned(1)));

// Searching is mostly this: one aligned word of a record rules out nearly all.
static uint32_t sample_of(const char name[DIRSIZ])
{
    return *(const word_t *)&name[2];
}

static bool same_name(const char *a, const char *b)
{
    const word_t *x = (const word_t *)a, *y = (const word_t *)b;

    return x[0] == y[0] && x[1] == y[1] && x[2] == y[2] && a[12] == b[12] && a[13] == b[13];
}

bool is_dots(const char name[DIRSIZ])
{
    return same_name(name, dot) || same_name(name, dot_dot);
}

// The records from `offset`, which starts a block, to the end of that block or the directory.
static const struct dirent *records_at(const struct inode *dir, uint32_t offset, uint32_t *count)
{
    const uint32_t block = inode_block(dir, offset / BLOCK_SIZE);

    if (!block)
        txn_corrupt("a hole in directory", dir->number);
    *count = MIN(dir->disk.size - offset, (uint32_t)BLOCK_SIZE) / sizeof(struct dirent);
    return block_read(block);
}

struct slot dir_find(const struct inode *dir, const char name[DIRSIZ])
{
    const uint32_t sample = sample_of(name);

    for (uint32_t offset = 0, count; offset < dir->disk.size && !txn_error();) {
        const struct dirent *record = records_at(dir, offset, &count);

        for (; count > 0; count--, record++, offset += sizeof *record)
            if (sample_of(record->name) == sample && record->inum && same_name(record->name, name))
                return (struct slot){offset, record->inum};
    }
    return (struct slot){.offset = ANY_FREE_SLOT};
}

static uint32_t first_free(const struct inode *dir)
{
    for (uint32_t offset = 0, count; offset < dir->disk.size && !txn_error();) {
        const struct dirent *record = records_at(dir, offset, &count);

        for (; count > 0; count--, record++, offset += sizeof *record)
            if (record->inum == 0)
                return offset;
    }
    return dir->disk.size;
}

int dir_set(struct inode *dir, uint32_t offset, const char name[DIRSIZ], uint32_t number)
{
    struct dirent record = {.inum = number};

    if (number)
        memcpy(record.name, name, DIRSIZ);
    if (offset == ANY_FREE_SLOT)
        offset = first_free(dir);
    const int written = inode_write(dir, offset, &record, sizeof record, copy_plain);
    return MIN(written, 0);
}

bool dir_is_empty(const struct inode *dir)
{
    for (uint32_t offset = 0, count; offset < dir->disk.size && !txn_error();) {
        const struct dirent *record = records_at(dir, offset, &count);

        for (; count > 0; count--, record++, offset += sizeof *record)
            if (record->inum && !is_dots(record->name))
                return false;
    }
    return true;
}

// A directory is a file of entries in no order, searched from the start.
//
// It is made of 16-byte records, as classic programs expect. An entry is one record, with an inode
// number and the first 14 bytes of the name. A longer name continues in the next records, whose
// inode number is 0, so a classic program takes them for free ones. A record that really is free
// is all zeros. No entry crosses from one block into the next.
//
//     | 17 "notes" | 42 "results_thread" | 0 "_1.txt" | 0 "" | 23 "sh" |
#include "fs/dir.h"

#include "fs/txn.h"
#include "lib/string.h"

enum { RECORD = sizeof(struct dirent), RECORDS_MAX = DIVIDE_UP(LONGEST_NAME, DIRSIZ) };

bool is_dots(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

// Spreads a name over zeroed records. Returns how many it takes.
static uint32_t encode(const char *name, struct dirent records[RECORDS_MAX])
{
    const uint32_t length = strlen(name);

    for (uint32_t i = 0; i < length; i++)
        records[i / DIRSIZ].name[i % DIRSIZ] = name[i];
    return DIVIDE_UP(length, DIRSIZ);
}

// The records of the block that `offset` is in. Those past the directory's end are free.
static const struct dirent *records_at(const struct inode *dir, uint32_t offset)
{
    if (!inode_block(dir, offset / BLOCK_SIZE))
        txn_corrupt("a hole in directory", dir->number);
    return (const struct dirent *)inode_data(dir, offset / BLOCK_SIZE);
}

// How many records the entry that starts at records[first] takes.
static uint32_t entry_length(const struct dirent records[], uint32_t first)
{
    uint32_t end = first + 1;

    while (end < ENTRIES_PER_BLOCK && records[end].inum == 0 && records[end].name[0])
        end++;
    return end - first;
}

// A search spends its time here, so this compares words, not bytes.
static bool same_name(const struct dirent a[], const struct dirent b[], uint32_t count)
{
    typedef uint32_t word_t __attribute__((may_alias));

    for (uint32_t i = 0; i < count; i++) {
        const word_t *x = (const word_t *)&a[i], *y = (const word_t *)&b[i];
        // The shift drops `inum`, which is the low half of the first word.
        if (((x[0] ^ y[0]) >> 16) | (x[1] ^ y[1]) | (x[2] ^ y[2]) | (x[3] ^ y[3]))
            return false;
    }
    return true;
}

// One scan finds the name, or else the first run of free records that it would fit in.
struct slot dir_find(const struct inode *dir, const char *name)
{
    _Alignas(uint32_t) struct dirent wanted[RECORDS_MAX] = {0};
    const uint32_t needed = encode(name, wanted);
    uint32_t room = DIVIDE_UP(dir->disk.size, BLOCK_SIZE) * BLOCK_SIZE; // at worst, in a new block

    for (uint32_t base = 0; base < dir->disk.size && !txn_error(); base += BLOCK_SIZE) {
        const struct dirent *records = records_at(dir, base);
        const uint32_t in_use = MIN((dir->disk.size - base) / RECORD, (uint32_t)ENTRIES_PER_BLOCK);
        uint32_t free_from = 0; // the records from here to the next entry are free

        for (uint32_t i = 0; i < in_use; i++) {
            if (!records[i].inum)
                continue;
            const uint32_t length = entry_length(records, i);
            if (length == needed && same_name(&records[i], wanted, length))
                return (struct slot){base + i * RECORD, records[i].inum};
            if (i - free_from >= needed)
                room = MIN(room, base + free_from * RECORD);
            free_from = i + length;
        }
        if (ENTRIES_PER_BLOCK - free_from >= needed)
            room = MIN(room, base + free_from * RECORD);
    }
    return (struct slot){.offset = room};
}

int dir_set(struct inode *dir, uint32_t offset, const char *name, uint32_t number)
{
    struct dirent records[RECORDS_MAX] = {{.inum = number}};
    const uint32_t bytes = encode(name, records) * RECORD;
    const void *from = number ? (const void *)records : zero_block;
    const int written = inode_write(dir, offset, from, bytes, copy_plain);

    return MIN(written, 0); // it is within one block, so all of it is written or none
}

bool dir_next(const struct inode *dir, uint32_t *offset, struct direntry *entry)
{
    for (uint32_t at = DIVIDE_UP(*offset, RECORD); at * RECORD < dir->disk.size; at++) {
        const struct dirent *records = records_at(dir, at * RECORD);
        const uint32_t first = at % ENTRIES_PER_BLOCK;

        if (!records[first].inum)
            continue;
        const uint32_t length = entry_length(records, first);
        *entry = (struct direntry){.inode = records[first].inum};
        for (uint32_t i = 0; i < MIN(length * DIRSIZ, (uint32_t)LONGEST_NAME); i++)
            entry->name[i] = records[first + i / DIRSIZ].name[i % DIRSIZ];
        *offset = (at + length) * RECORD;
        return true;
    }
    return false;
}

bool dir_is_empty(const struct inode *dir)
{
    uint32_t offset = DOT_DOT_OFFSET + RECORD;
    struct direntry entry;

    return !dir_next(dir, &offset, &entry);
}

// Open counts. A file that is open must outlive its last name, so an inode is freed only when it
// has no links and nobody has it open. Until then it is an *orphan*.
//
// Readers open and close files while the writer unlinks them. To see a count that cannot change,
// the writer first shuts the readers out. By the time they are let in, the name has gone.
#include "fs/inode.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "spinlock.h"

static struct spinlock lock = SPINLOCK("open counts"); // guards the counts
static uint16_t open_counts[DISK_MAX_INODES];

// Returns the new count.
static int add_to_count(uint32_t number, int change)
{
    acquire(&lock);
    const int count = open_counts[number] += change;
    release(&lock);
    return count;
}

void inode_open(uint32_t number)
{
    add_to_count(number, +1);
}

bool inode_close(uint32_t number)
{
    return add_to_count(number, -1) == 0 && inode_peek(number)->links == 0 && !txn_error();
}

// If this cannot write, the orphan stays on the disk until the next mount.
int inode_free(uint32_t number)
{
    struct inode inode;

    if (inode_load(number, &inode) == 0) {
        inode.disk.type = inode.disk.major = inode.disk.minor = 0;
        inode_resize(&inode, 0);
        volume.inode_hint = MIN(volume.inode_hint, number);
    }
    return txn_error();
}

void inode_free_unless_open(uint32_t number)
{
    txn_exclude_readers();
    if (add_to_count(number, 0) == 0)
        inode_free(number);
}

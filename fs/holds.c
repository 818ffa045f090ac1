// Which inodes are held open, and so must outlive their last name.
#include "fs/inode.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "spinlock.h"

// Opening and closing a file are READING transactions, so either may be looking at an inode whose
// last name is being removed. Whichever comes to this table second finds out about the other.
static struct spinlock holds_lock = SPINLOCK("holds"); // guards the rest
static uint16_t holds[DISK_MAX_INODES];
static struct unlinking {
    uint32_t number, version; // that shows it; UINT32_MAX until its transaction has finished
} unlinkings[256];            // a ring of the latest, in order
static uint32_t recorded;     // how many there have been; changing it takes a CHANGING transaction
static uint32_t dated;        // how many of them have their version; likewise

// Needs holds_lock. The transaction is sure of the inode's names if it knows of this version.
static uint32_t unlinked_by(uint32_t number)
{
    const struct unlinking *one = NULL;

    // If the ring runs out, the inode may be among those before its oldest.
    for (uint32_t age = 1; age <= COUNT_OF(unlinkings); age++) {
        one = &unlinkings[(recorded - age) % COUNT_OF(unlinkings)];
        if (one->number == number || one->version <= myproc()->txn->snapshot)
            break;
    }
    return one->version;
}

// Returns how many holds there are now, or an error.
static int count_hold(uint32_t number, int change)
{
    acquire(&holds_lock);
    const bool sure = txn_knows_of(unlinked_by(number));
    const int count = sure ? holds[number] += change : txn_error();
    release(&holds_lock);
    return count;
}

int inode_hold(uint32_t number)
{
    return count_hold(number, +1) < 0 ? txn_error() : 0;
}

// If this cannot write, the inode stays on the disk with no links until the next mount.
int inode_release(uint32_t number)
{
    struct inode inode;

    acquire(&holds_lock);
    const bool others = holds[number] > 1;
    holds[number] -= others;
    release(&holds_lock);
    if (others)
        return 0;

    const int err = inode_load(number, &inode);
    const bool unlinked = !err && inode.disk.links == 0;

    if ((err || unlinked) && !txn_may_change())
        return TXN_AGAIN;
    if (count_hold(number, -1) == 0 && unlinked)
        inode_settle(&inode);
    return txn_error();
}

// For an inode that has lost its last name.
static bool is_held(uint32_t number)
{
    acquire(&holds_lock);
    unlinkings[recorded++ % COUNT_OF(unlinkings)] = (struct unlinking){number, UINT32_MAX};
    const bool held = holds[number] > 0;
    release(&holds_lock);
    return held;
}

void inode_settle(struct inode *inode)
{
    if (inode->disk.links > 0 || is_held(inode->number)) {
        inode_store(inode);
        return;
    }
    inode->disk.type = inode->disk.major = inode->disk.minor = 0;
    inode_resize(inode, 0);
    volume.inode_hint = MIN(volume.inode_hint, inode->number);
}

void inode_date_unlinkings(uint32_t version)
{
    if (dated == recorded)
        return;
    acquire(&holds_lock);
    while (dated != recorded)
        unlinkings[dated++ % COUNT_OF(unlinkings)].version = version;
    release(&holds_lock);
}

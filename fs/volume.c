// Who waits for whom in the file system. Changes are made one at a time, under one sleep lock:
// there is one disk, and finer locks would need an order among inodes that rename must keep.
// Reading takes no such lock. It starts again instead, if a commit replaces what it was about to
// read. So a reader, even one that is preempted or waits for the disk, holds nobody up.
#include "fs/volume.h"

#include "debug/panic.h"
#include "dev/console.h"
#include "fs/bitmap.h"
#include "fs/cache.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "fs/mount.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

enum { ATTEMPTS_MAX = 8 }; // then a reader takes the lock, so that writers cannot starve it

static struct sleeplock changes = SLEEPLOCK(changes, "file system");

void volume_begin(struct txn *txn)
{
    if (txn->must_change || txn->attempts == ATTEMPTS_MAX)
        txn->mode = CHANGING;
    if (txn->mode == CHANGING)
        acquiresleep(&changes);
    else if (txn->attempts++ > 0)
        cache_await_publication();
    txn->snapshot = cache_version();
    myproc()->txn = txn;
    if (txn->attempts == ATTEMPTS_MAX && txn->mode == CHANGING)
        txn_commit(); // others may see the reader's buffer before its call returns
}

// Those who are waiting for the lock add their changes first, and whoever is the first to get it
// back commits for all. Waiting for the lock, rather than for the commit, lends them our urgency.
static int share_a_commit(void)
{
    const uint32_t ours = cache_version() + 1;

    yieldsleep(&changes);
    if (cache_version() < ours)
        txn_commit();
    return cache_version() < ours ? -EIO : 0;
}

int volume_end(struct txn *txn, int result)
{
    result = txn_finish(result);
    if (txn->mode == CHANGING) {
        inode_date_unlinkings(cache_version() + txn_changes_wait());
        // Even if we changed nothing: our result may rest on what others have changed.
        if (txn_changes_wait() && share_a_commit())
            result = -EIO;
        releasesleep(&changes);
    }
    myproc()->txn = NULL;
    return result;
}

static int mount(const struct disk *disk)
{
    const char *fault = mount_open(disk);

    if (fault || (fault = mount_recover()))
        boot_failure("%s", fault);
    return 0;
}

void volume_mount(const struct disk *disk)
{
    TRANSACTION(CHANGING, mount(disk));
}

void volume_report(const char *cause)
{
    console_end_line();
    kprintf("disk: %s; the file system is now read-only\n", cause);
}

uint32_t current_directory(void)
{
    return file_cwd()->inode;
}

static int describe(struct diskinfo *info)
{
    *info = (struct diskinfo){
        .total_blocks = volume.super.blocks,
        .free_blocks = blocks_free(),
        .total_inodes = volume.super.inodes - ROOT_INODE,
        .free_inodes = inodes_free(),
        .read_only = volume_is_read_only(),
    };
    return 0;
}

int sys_baton_diskinfo(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    struct diskinfo info;
    const int err = TRANSACTION(READING, describe(&info));

    return err ? err : copy_to_user(to, &info, sizeof info);
}

// Who waits for whom in the file system.
//
// Changes are made one at a time, under one sleep lock, the writer's lock. There is only one disk,
// and a lock for each inode would need an order among inodes, which rename would have to keep.
//
// Readers do not take that lock, since the writer works on private copies (fs/txn.c). They share a
// readers-writer lock, which the writer takes only when it is about to change what they can see.
#include "fs/volume.h"

#include "debug/panic.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "dev/rtc.h"
#include "fs/bitmap.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "fs/mount.h"
#include "fs/rwlock.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

static struct sleeplock writer = SLEEPLOCK(writer, "file system");

void volume_begin(struct txn *txn)
{
    if (txn->mode == CHANGING)
        acquiresleep(&writer);
    else
        txn->seat = read_lock();
    txn->cuts_names = myproc()->space->classic;
    myproc()->txn = txn;
}

// Group commit. Those who are waiting for the writer's lock add their changes to the group first,
// and whoever is the first to get the lock back commits for all of them.
static int await_commit(const struct txn *txn)
{
    const uint32_t before = groups_committed();

    // If we hold the readers' lock, we must keep the writer's too. The next writer would wait for
    // the one while we waited for the other.
    if (!txn->excludes_readers)
        yieldsleep(&writer);
    if (groups_committed() == before)
        group_commit();
    return groups_committed() == before ? -EIO : 0;
}

int volume_end(struct txn *txn, int result)
{
    result = txn_finish(result);
    if (txn->mode == READING) {
        read_unlock(txn->seat);
    } else {
        // Even if we changed nothing: our result may rest on what others have changed.
        if (group_is_waiting() && await_commit(txn))
            result = -EIO;
        if (txn->excludes_readers)
            write_unlock();
        releasesleep(&writer);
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
    rwlock_init();
    TRANSACTION(CHANGING, mount(disk));
}

void volume_report(const char *cause)
{
    console_end_line();
    kprintf("disk: %s; the file system is now read-only\n", cause);
}

void volume_committed(uint32_t blocks)
{
    TRACE(TRACE_COMMIT, blocks, 0, "");
}

uint32_t volume_time(void)
{
    return date_now();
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

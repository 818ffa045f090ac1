// One sleep lock guards the whole file system. There is one disk and every change waits for it,
// so finer locks would buy little, and would need an order among inodes that rename must keep.
#include "fs/volume.h"

#include "debug/panic.h"
#include "dev/console.h"
#include "fs/bitmap.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

static struct sleeplock lock = SLEEPLOCK(lock, "file system");

void volume_mount(const struct disk *disk)
{
    const char *fault = mount_open(disk);

    if (fault || (fault = mount_recover()))
        boot_failure("%s", fault);
}

void volume_report(const char *cause)
{
    console_end_line();
    kprintf("disk: %s; the file system is now read-only\n", cause);
}

void volume_lock(void)
{
    acquiresleep(&lock);
}

int volume_commit(int result)
{
    return txn_end(result);
}

int volume_unlock(int result)
{
    result = txn_end(result);
    releasesleep(&lock);
    return result;
}

uint32_t current_directory(void)
{
    return myproc()->cwd->inode;
}

int sys_diskinfo(const int32_t *arg)
{
    const uaddr_t to = arg[0];

    volume_lock();
    const struct diskinfo info = {
        .total_blocks = volume.super.blocks,
        .free_blocks = blocks_free(),
        .total_inodes = volume.super.inodes - ROOT_INODE,
        .free_inodes = inodes_free(),
        .read_only = volume.read_only,
    };
    const int err = volume_unlock(0);

    return err ? err : copy_to_user(to, &info, sizeof info);
}

// The system calls that describe a file, or list a directory.
#include "fs/dir.h"
#include "fs/diskfile.h"
#include "fs/names.h"
#include "fs/volume.h"
#include "lib/string.h"
#include "mm/user.h"
#include "syscall.h"

static struct fileinfo describe(const struct inode *inode)
{
    return (struct fileinfo){.type = inode->disk.type,
                             .inode = inode->number,
                             .links = inode->disk.links,
                             .size = inode->disk.size,
                             .changed = inode->disk.changed};
}

static int describe_descriptor(int fd, struct fileinfo *info)
{
    const struct file *file = file_get(fd);
    struct inode inode = {.disk = {.type = T_DEV}}; // the console that init was given

    if (!file || file->object)
        return file ? -EINVAL : -EBADF;
    const int err = file->inode ? TRANSACTION(READING, inode_load(file->inode, &inode)) : 0;
    *info = describe(&inode);
    return err;
}

int sys_fstat(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t to = arg[1];
    struct fileinfo info;
    struct stat stat;
    const int err = describe_descriptor(fd, &info);

    if (err)
        return err;
    memset(&stat, 0, sizeof stat); // its padding, too, goes to the user
    stat.type = (short)info.type;
    stat.dev = 1;
    stat.ino = info.inode;
    stat.nlink = (short)info.links;
    stat.size = info.size;
    return copy_to_user(to, &stat, sizeof stat);
}

int sys_baton_fileinfo(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t to = arg[1];
    struct fileinfo info;
    const int err = describe_descriptor(fd, &info);

    return err ? err : copy_to_user(to, &info, sizeof info);
}

int sys_baton_pathinfo(const int32_t *arg)
{
    const uaddr_t user_path = arg[0], to = arg[1];
    char path[MAXPATH];
    struct inode inode;
    int err = string_from_user(path, user_path, sizeof path);

    if (err < 0 || (err = TRANSACTION(READING, name_lookup(current_directory(), path, &inode))))
        return err;
    const struct fileinfo info = describe(&inode);
    return copy_to_user(to, &info, sizeof info);
}

// Returns 1 with the entry, 0 at the end of the directory, or an error.
static int next_entry(uint32_t dir_number, uint32_t *offset, struct direntry *entry)
{
    struct inode inode;
    int err = inode_load(dir_number, &inode);

    if (err || inode.disk.type != T_DIR)
        return err ? err : -ENOTDIR;
    if (inode.disk.links == 0 || !dir_next(&inode, offset, entry)) // a removed one's ".." is stale
        return 0;
    err = inode_load(entry->inode, &inode);
    entry->type = inode.disk.type;
    return err ? err : 1;
}

int sys_baton_dir_read(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t to = arg[1];
    struct file *file = file_get(fd);
    struct direntry entry;

    if (!file || file->kind != &diskfile_kind)
        return file ? -ENOTDIR : -EBADF;
    acquiresleep(&file->position);
    uint32_t offset = file->offset;
    const int found = TRANSACTION(READING, next_entry(file->inode, &offset, &entry));
    const int err = found > 0 ? copy_to_user(to, &entry, sizeof entry) : 0;
    if (found > 0 && !err)
        file->offset = offset;
    releasesleep(&file->position);
    return err ? err : found;
}

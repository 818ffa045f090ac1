// The system calls that take a path. Each is one transaction.
#include "abi/fcntl.h"
#include "fs/device.h"
#include "fs/diskfile.h"
#include "fs/mount.h"
#include "fs/names.h"
#include "fs/volume.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

enum {
    ACCESS_MODES = O_WRONLY | O_RDWR,
    KNOWN_FLAGS = ACCESS_MODES | O_CREATE | O_TRUNC | O_APPEND
};

typedef int path_fn(const char *path, const int32_t *arg);

// Calls `operation`, as one transaction, on the path that is the first argument.
static int on_path(path_fn *operation, const int32_t *arg)
{
    char path[MAXPATH];
    const int length = string_from_user(path, arg[0], sizeof path);

    if (length < 0)
        return length;
    volume_lock();
    return volume_unlock(operation(path, arg));
}

static int find_or_create(const char *path, int flags, struct inode *inode)
{
    int err = name_lookup(current_directory(), path, inode);

    if (err == -ENOENT && flags & O_CREATE)
        return name_create(current_directory(), path, T_FILE, inode);
    if (err)
        return err;
    if (inode->disk.type == T_DIR && flags != O_RDONLY)
        return -EISDIR;
    if (inode->disk.type == T_DEV)
        return inode->disk.major == CONSOLE_MAJOR ? 0 : -ENODEV;
    if (flags & ACCESS_MODES && volume.read_only)
        return -EROFS;
    if (flags & O_TRUNC && flags & ACCESS_MODES && inode->disk.size > 0)
        inode_truncate(inode);
    return 0;
}

// arg[2] is a descriptor that sys_open has set aside.
static int open_path(const char *path, const int32_t *arg)
{
    struct file *file = file_get(arg[2]);
    struct inode inode;
    const int err = volume_commit(find_or_create(path, arg[1], &inode));

    if (err)
        return err;
    inode_hold(file->inode = inode.number);
    if (inode.disk.type == T_DEV)
        file->kind = &terminal_kind;
    return 0;
}

int sys_open(const int32_t *arg)
{
    const int flags = arg[1];

    if (flags & ~KNOWN_FLAGS || (flags & ACCESS_MODES) == ACCESS_MODES)
        return -EINVAL;
    // The descriptor comes first, so that running out of them creates or truncates nothing.
    const int fd = file_create((struct file){.kind = &diskfile_kind,
                                             .readable = !(flags & O_WRONLY),
                                             .writable = flags & ACCESS_MODES,
                                             .append = flags & O_APPEND});
    const int err = fd < 0 ? fd : on_path(open_path, (int32_t[]){arg[0], flags, fd});
    if (err)
        file_close(fd);
    return err ? err : fd;
}

static int enter_directory(const char *path, const int32_t *arg)
{
    struct inode dir;
    const int err = name_lookup(current_directory(), path, &dir);

    if (err || dir.disk.type != T_DIR)
        return err ? err : -ENOTDIR;
    struct file *file = file_alloc((struct file){.kind = &diskfile_kind, .inode = dir.number});
    if (!file)
        return -ENFILE;
    inode_hold(dir.number);
    myproc()->cwd = file;
    return 0;
}

int sys_chdir(const int32_t *arg)
{
    struct file *old = myproc()->cwd;
    const int err = on_path(enter_directory, arg);

    if (myproc()->cwd != old)
        file_put(old);
    return err;
}

static int make_directory(const char *path, const int32_t *arg)
{
    struct inode dir;

    return name_create(current_directory(), path, T_DIR, &dir);
}

int sys_mkdir(const int32_t *arg)
{
    return on_path(make_directory, arg);
}

static int make_device(const char *path, const int32_t *arg)
{
    struct inode device;
    const int err = name_create(current_directory(), path, T_DEV, &device);

    if (err)
        return err;
    device.disk.major = arg[1];
    device.disk.minor = arg[2];
    inode_store(&device);
    return 0;
}

int sys_mknod(const int32_t *arg)
{
    return arg[1] != (uint16_t)arg[1] || arg[2] != (uint16_t)arg[2] ? -EINVAL
                                                                    : on_path(make_device, arg);
}

static int unlink_path(const char *path, const int32_t *arg)
{
    return name_unlink(current_directory(), path);
}

int sys_unlink(const int32_t *arg)
{
    return on_path(unlink_path, arg);
}

static int link_path(const char *old, const int32_t *arg)
{
    char new[MAXPATH];
    const int length = string_from_user(new, arg[1], sizeof new);

    return length < 0 ? length : name_link(current_directory(), old, new);
}

int sys_link(const int32_t *arg)
{
    return on_path(link_path, arg);
}

static int rename_path(const char *old, const int32_t *arg)
{
    char new[MAXPATH];
    const int length = string_from_user(new, arg[1], sizeof new);

    return length < 0 ? length : name_rename(current_directory(), old, new);
}

int sys_rename(const int32_t *arg)
{
    return on_path(rename_path, arg);
}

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
    KNOWN_FLAGS = ACCESS_MODES | O_CREATE | O_TRUNC | O_APPEND | O_EXCL | O_NONBLOCK | O_CLOEXEC
};

static int path_from_user(char path[MAXPATH], uaddr_t user_path)
{
    const int length = string_from_user(path, user_path, MAXPATH);

    return MIN(length, 0);
}

static int find_or_create(const char *path, int flags, struct inode *inode)
{
    int err = name_lookup(current_directory(), path, inode);

    if (err == -ENOENT && flags & O_CREATE)
        return name_create(current_directory(), path, T_FILE, inode);
    if (err)
        return err;
    if (flags & O_CREATE && flags & O_EXCL)
        return -EEXIST;
    if (inode->disk.type == T_DIR && flags & (ACCESS_MODES | O_CREATE | O_TRUNC))
        return -EISDIR;
    if (inode->disk.type == T_DEV)
        return inode->disk.major == CONSOLE_MAJOR ? 0 : -ENODEV;
    if (flags & ACCESS_MODES && volume_is_read_only())
        return -EROFS;
    if (flags & O_TRUNC && flags & ACCESS_MODES && inode->disk.size > 0)
        diskfile_resize(inode, 0);
    return txn_error();
}

static int open_path(struct file *file, const char *path, int flags)
{
    struct inode inode;
    const int err = find_or_create(path, flags, &inode);

    if (err)
        return err;
    inode_open(inode.number);
    file->inode = inode.number; // so that closing the file undoes that, even if the commit fails
    if (inode.disk.type == T_DEV)
        file->kind = device_kind(inode.disk.minor);
    return 0;
}

int sys_open(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    const int flags = arg[1];
    char path[MAXPATH];

    const bool senseless = flags & ~KNOWN_FLAGS || (flags & ACCESS_MODES) == ACCESS_MODES;
    if (senseless && !myspace()->classic) // xv6 refuses no flags, and old programs rely on that
        return -EINVAL;
    // The descriptor comes first, so that running out of them creates or truncates nothing.
    const struct file model = {
        .kind = &diskfile_kind, .readable = !(flags & O_WRONLY), .writable = flags & ACCESS_MODES};
    const int fd = file_create_with(model, flags);
    int err = fd < 0 ? fd : path_from_user(path, user_path);
    if (!err)
        err = TRANSACTION(flags & (O_CREATE | O_TRUNC) ? CHANGING : READING,
                          open_path(file_get(fd), path, flags));
    if (err)
        file_close(fd);
    return err ? err : fd;
}

static int open_directory(struct file *file, const char *path)
{
    struct inode dir;
    const int err = name_lookup(current_directory(), path, &dir);

    if (err || dir.disk.type != T_DIR)
        return err ? err : -ENOTDIR;
    inode_open(dir.number);
    file->inode = dir.number;
    return 0;
}

int sys_chdir(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    char path[MAXPATH];
    int err = path_from_user(path, user_path);

    if (err)
        return err;
    struct file *dir = file_alloc((struct file){.kind = &diskfile_kind});
    if (!dir)
        return -ENFILE;
    if ((err = TRANSACTION(READING, open_directory(dir, path))))
        file_put(dir);
    else
        file_set_cwd(dir);
    return err;
}

int sys_mkdir(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    char path[MAXPATH];
    struct inode dir;
    const int err = path_from_user(path, user_path);

    return err ? err : TRANSACTION(CHANGING, name_create(current_directory(), path, T_DIR, &dir));
}

static int make_device(const char *path, uint16_t major, uint16_t minor)
{
    struct inode device;
    const int err = name_create(current_directory(), path, T_DEV, &device);

    if (err)
        return err;
    device.disk.major = major;
    device.disk.minor = minor;
    inode_store(&device);
    return 0;
}

int sys_mknod(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    const uint32_t major = arg[1], minor = arg[2];
    char path[MAXPATH];
    const int err =
        major > UINT16_MAX || minor > UINT16_MAX ? -EINVAL : path_from_user(path, user_path);

    return err ? err : TRANSACTION(CHANGING, make_device(path, major, minor));
}

int sys_unlink(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    char path[MAXPATH];
    const int err = path_from_user(path, user_path);

    return err ? err : TRANSACTION(CHANGING, name_unlink(current_directory(), path));
}

static int set_changed(const char *path, uint32_t seconds)
{
    struct inode inode;
    const int err = name_lookup(current_directory(), path, &inode);

    if (err)
        return err;
    inode.disk.changed = seconds;
    inode_store(&inode);
    return 0;
}

int sys_baton_set_changed(const int32_t *arg)
{
    const uaddr_t user_path = arg[0];
    const uint32_t seconds = arg[1];
    char path[MAXPATH];
    const int err = path_from_user(path, user_path);

    return err ? err : TRANSACTION(CHANGING, set_changed(path, seconds));
}

static int on_two_paths(int (*operation)(uint32_t cwd, const char *old, const char *new),
                        uaddr_t user_old, uaddr_t user_new)
{
    char old[MAXPATH], new[MAXPATH];
    const int length = string_from_user(old, user_old, sizeof old);
    const int err = length < 0 ? length : path_from_user(new, user_new);

    return err ? err : TRANSACTION(CHANGING, operation(current_directory(), old, new));
}

int sys_link(const int32_t *arg)
{
    const uaddr_t old = arg[0], new = arg[1];

    return on_two_paths(name_link, old, new);
}

int sys_baton_rename(const int32_t *arg)
{
    const uaddr_t old = arg[0], new = arg[1];

    return on_two_paths(name_rename, old, new);
}

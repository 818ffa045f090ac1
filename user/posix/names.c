// Calls that take a path.
#include "layer.h"

#include <fcntl.h>
#include <sys/stat.h>

// The start of Linux's struct statx.
struct linux_statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t links, user, group, mode;
    uint64_t inode, size, blocks, attributes_mask;
    struct {
        int64_t seconds, ns;
    } times[4];
    uint32_t special_major, special_minor, device_major, device_minor;
};

static long look_up(int fd, const char *path, struct fileinfo *info)
{
    char room[MAXPATH];
    const long err = resolve(fd, &path, room);

    return err ? err : BATON(pathinfo, path, info);
}

long linux_statx(int fd, const char *path, int flags, uint32_t wanted, struct linux_statx *to)
{
    enum { PIPE, SECTOR_BYTES = 512 };
    static const uint32_t modes[] = {[PIPE] = S_IFIFO | 0600,
                                     [T_DIR] = S_IFDIR | 0777,
                                     [T_FILE] = S_IFREG | 0777,
                                     [T_DEV] = S_IFCHR | 0666};
    const bool by_descriptor = flags & AT_EMPTY_PATH && !*path;
    struct fileinfo info = {PIPE, .links = 1};
    const long err = by_descriptor ? BATON(fileinfo, fd, &info) : look_up(fd, path, &info);

    if (err && !(by_descriptor && err == -EINVAL)) // which is what a pipe gives
        return err;
    *to = (struct linux_statx){.mask = wanted,
                               .block_size = PAGE_BYTES,
                               .links = info.links,
                               .mode = modes[info.type],
                               .inode = info.inode,
                               .size = info.size,
                               .blocks = DIVIDE_UP(info.size, SECTOR_BYTES),
                               .device_minor = info.type != PIPE};
    for (size_t i = 0; i < COUNT_OF(to->times); i++)
        to->times[i].seconds = info.changed;
    return 0;
}

// There are no permissions, so whatever is there may be used in any way.
long linux_faccessat(int fd, const char *path, int mode)
{
    return mode & ~(R_OK | W_OK | X_OK) ? -EINVAL : look_up(fd, path, &(struct fileinfo){0});
}

long linux_access(const char *path, int mode)
{
    return linux_faccessat(AT_FDCWD, path, mode);
}

long linux_exists(const char *path)
{
    return linux_access(path, F_OK);
}

long linux_is_open(int fd)
{
    return only_error(BATON(fd_flags, fd));
}

// Nothing is a symbolic link.
long linux_readlink(const char *path)
{
    const long err = linux_exists(path);

    return err ? err : -EINVAL;
}

// A file has only the second of the two times.
long linux_utimensat(int fd, const char *path, const struct timespec32 times[2])
{
    char room[MAXPATH];
    int64_t seconds = times ? times[1].seconds : 0;
    const long err = path ? resolve(fd, &path, room) : path_of(fd, room);

    if (err || (times && times[1].ns == UTIME_OMIT))
        return err ? err : linux_exists(path ? path : room);
    if (!times || times[1].ns == UTIME_NOW)
        BATON(date_read, &seconds);
    return BATON(set_changed, path ? path : room, MAX(seconds, 0));
}

long linux_link(const char *old, const char *new)
{
    const long err = BATON(link, old, new);

    return err == -EISDIR ? -EPERM : err;
}

long linux_rename(const char *old, const char *new)
{
    return BATON(rename, old, new);
}

static long on_two_paths(long (*operation)(const char *old, const char *new), int old_fd,
                         const char *old, int new_fd, const char *new)
{
    char old_room[MAXPATH], new_room[MAXPATH];
    long err = resolve(old_fd, &old, old_room);

    return err || (err = resolve(new_fd, &new, new_room)) ? err : operation(old, new);
}

long linux_linkat(int old_fd, const char *old, int new_fd, const char *new)
{
    return on_two_paths(linux_link, old_fd, old, new_fd, new);
}

long linux_renameat(int old_fd, const char *old, int new_fd, const char *new)
{
    return on_two_paths(linux_rename, old_fd, old, new_fd, new);
}

// Baton's unlink takes a file or an empty directory. Each of Linux's takes only one kind.
long linux_unlinkat(int fd, const char *path, int flags)
{
    char room[MAXPATH];
    struct fileinfo info;
    long err = resolve(fd, &path, room);

    if (err || (err = BATON(pathinfo, path, &info)))
        return err;
    if ((info.type == T_DIR) != !!(flags & AT_REMOVEDIR))
        return info.type == T_DIR ? -EISDIR : -ENOTDIR;
    return BATON(unlink, path);
}

long linux_unlink(const char *path)
{
    return linux_unlinkat(AT_FDCWD, path, 0);
}

long linux_rmdir(const char *path)
{
    return linux_unlinkat(AT_FDCWD, path, AT_REMOVEDIR);
}

long linux_mkdir(const char *path)
{
    return BATON(mkdir, path);
}

long linux_mkdirat(int fd, const char *path)
{
    char room[MAXPATH];
    const long err = resolve(fd, &path, room);

    return err ? err : linux_mkdir(path);
}

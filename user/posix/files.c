// Opening files, and managing descriptors.
#include "layer.h"

// Baton's flags, before musl's take their names.
#include "abi/fcntl.h"
enum { OWN_CREAT = O_CREATE, OWN_TRUNC = O_TRUNC, OWN_APPEND = O_APPEND };
enum { OWN_EXCL = O_EXCL, OWN_NONBLOCK = O_NONBLOCK, OWN_CLOEXEC = O_CLOEXEC };
#undef O_RDONLY
#undef O_WRONLY
#undef O_RDWR
#undef O_TRUNC
#undef O_APPEND
#undef O_EXCL
#undef O_NONBLOCK
#undef O_CLOEXEC

#include <fcntl.h>

static const struct {
    int standard, own;
} flag_pairs[] = {
    {O_WRONLY, O_WRONLY},       {O_RDWR, O_RDWR},         {O_CREAT, OWN_CREAT},
    {O_TRUNC, OWN_TRUNC},       {O_APPEND, OWN_APPEND},   {O_EXCL, OWN_EXCL},
    {O_NONBLOCK, OWN_NONBLOCK}, {O_CLOEXEC, OWN_CLOEXEC},
};

static int own_flags(int standard)
{
    int own = 0;

    for (size_t i = 0; i < COUNT_OF(flag_pairs); i++)
        own |= standard & flag_pairs[i].standard ? flag_pairs[i].own : 0;
    return own;
}

static int standard_flags(int own)
{
    int standard = 0;

    for (size_t i = 0; i < COUNT_OF(flag_pairs); i++)
        standard |= own & flag_pairs[i].own ? flag_pairs[i].standard : 0;
    return standard;
}

long linux_open(const char *path, int flags)
{
    struct fileinfo info;

    if (flags & (O_DIRECTORY | O_CREAT) && BATON(pathinfo, path, &info) == 0) {
        if (flags & O_DIRECTORY && info.type != T_DIR)
            return -ENOTDIR;
        if (flags & O_CREAT && info.type == T_DIR)
            return flags & O_EXCL ? -EEXIST : -EISDIR;
    }
    return BATON(open, path, own_flags(flags & O_CREAT ? flags : flags & ~O_EXCL));
}

long linux_openat(int fd, const char *path, int flags)
{
    char room[MAXPATH];
    const long err = resolve(fd, &path, room);

    return err ? err : linux_open(path, flags);
}

long linux_close(int fd)
{
    return BATON(close, fd);
}

long linux_llseek(int fd, int32_t high, int32_t distance, int64_t *position, int whence)
{
    if (high != (distance < 0 ? -1 : 0))
        return high < 0 ? -EINVAL : -EOVERFLOW;
    const long result = BATON(lseek, fd, distance, whence);
    if (result >= 0)
        *position = result;
    return only_error(result);
}

long linux_ftruncate(int fd, int64_t size)
{
    if (size < 0 || size > INT32_MAX)
        return size < 0 ? -EINVAL : -EFBIG;
    const long err = BATON(ftruncate, fd, size);
    return err == -EBADF && BATON(fd_flags, fd) >= 0 ? -EINVAL : err; // open, but not for writing
}

long linux_truncate(const char *path, int64_t size)
{
    const long fd = size < 0 ? -EINVAL : BATON(open, path, O_WRONLY);
    const long err = fd < 0 ? fd : linux_ftruncate(fd, size);

    BATON(close, fd);
    return err;
}

long linux_fsync(int fd)
{
    return BATON(fsync, fd);
}

long linux_pipe(int fds[2])
{
    return BATON(pipe, fds);
}

long linux_pipe2(int fds[2], int flags)
{
    return flags & ~(O_CLOEXEC | O_NONBLOCK) ? -EINVAL : BATON(pipe_with, fds, own_flags(flags));
}

long linux_dup(int fd)
{
    return BATON(dup, fd);
}

long linux_dup2(int fd, int new_fd)
{
    return BATON(dup2, fd, new_fd);
}

long linux_dup3(int fd, int new_fd, int flags)
{
    const long result = BATON(dup2, fd, new_fd);

    if (result >= 0)
        BATON(fd_flags, new_fd, OWN_CLOEXEC, own_flags(flags));
    return result;
}

long linux_fcntl(int fd, int command, int value)
{
    const long flags = BATON(fd_flags, fd);

    if (flags < 0)
        return flags;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        return BATON(dup_from, fd, value, command == F_DUPFD ? 0 : OWN_CLOEXEC);
    case F_GETFD:
        return flags & OWN_CLOEXEC ? FD_CLOEXEC : 0;
    case F_SETFD:
        return only_error(BATON(fd_flags, fd, OWN_CLOEXEC, value & FD_CLOEXEC ? OWN_CLOEXEC : 0));
    case F_GETFL:
        return standard_flags(flags & ~OWN_CLOEXEC);
    case F_SETFL:
        return only_error(BATON(fd_flags, fd, OWN_APPEND | OWN_NONBLOCK, own_flags(value)));
    default:
        return -EINVAL;
    }
}

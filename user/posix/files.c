// Descriptors.
#include "layer.h"

// Baton's flags and records, before newlib's take their names.
#include "abi/fcntl.h"
enum {
    BATON_CREATE = O_CREATE,
    BATON_TRUNC = O_TRUNC,
    BATON_APPEND = O_APPEND,
    BATON_EXCL = O_EXCL
};
#undef O_RDONLY
#undef O_WRONLY
#undef O_RDWR
#undef O_TRUNC
#undef O_APPEND
#undef O_EXCL
#define stat baton_stat
#include "abi/stat.h"
#undef stat

#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

int baton_open(const char *path, int flags);
int baton_close(int fd);
int baton_read(int fd, void *to, int n);
int baton_write(int fd, const void *from, int n);
int baton_lseek(int fd, int distance, int whence);
int baton_fileinfo(int fd, struct fileinfo *info);
int baton_ftruncate(int fd, int size);
int baton_fsync(int fd);
int baton_is_console(int fd);
int baton_pipe(int fds[2]);
int baton_dup(int fd);
int baton_dup2(int fd, int new_fd);

int open(const char *path, int flags, ...)
{
    enum { OFFERED = O_ACCMODE | O_CREAT | O_TRUNC | O_APPEND | O_EXCL | O_DIRECTORY };
    enum { ALWAYS_SO = O_SYNC | O_NOCTTY | O_NOFOLLOW };
    struct fileinfo st;

    if (flags & ~(OFFERED | ALWAYS_SO))
        return layer_fail(ENOSYS);
    layer_provide_tmp(path);
    const int fd = layer_result(baton_open(
        path, (flags & O_ACCMODE) | (flags & O_CREAT ? BATON_CREATE : 0) |
                  (flags & O_TRUNC ? BATON_TRUNC : 0) | (flags & O_APPEND ? BATON_APPEND : 0) |
                  (flags & O_EXCL ? BATON_EXCL : 0)));
    if (fd < 0 || !(flags & O_DIRECTORY) || (baton_fileinfo(fd, &st) == 0 && st.type == T_DIR))
        return fd;
    baton_close(fd);
    return layer_fail(ENOTDIR);
}
ALSO_FOR_NEWLIB(open);

int creat(const char *path, mode_t mode)
{
    return _open(path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}

int close(int fd)
{
    return layer_result(baton_close(fd));
}
ALSO_FOR_NEWLIB(close);

int read(int fd, void *to, size_t n)
{
    struct fileinfo st;
    const int result = RESTARTING(baton_read(fd, to, MIN(n, INT32_MAX)));

    // The kernel would give a directory's records, which come in whole numbers.
    if (result <= 0 || (result % 16 && (size_t)result != n) || baton_fileinfo(fd, &st) < 0 ||
        st.type != T_DIR)
        return result;
    baton_lseek(fd, -result, FROM_CURRENT);
    return layer_fail(EISDIR);
}
ALSO_FOR_NEWLIB(read);

int write(int fd, const void *from, size_t n)
{
    const int result = RESTARTING(baton_write(fd, from, MIN(n, INT32_MAX)));

    if (result >= 0 || errno != EPIPE)
        return result;
    raise(SIGPIPE);
    return layer_fail(EPIPE);
}
ALSO_FOR_NEWLIB(write);

off_t lseek(int fd, off_t distance, int whence)
{
    _Static_assert(SEEK_SET == FROM_START && SEEK_CUR == FROM_CURRENT && SEEK_END == FROM_END, "");
    return layer_result(baton_lseek(fd, distance, whence));
}
ALSO_FOR_NEWLIB(lseek);

int fstat(int fd, struct stat *st)
{
    static const mode_t modes[] = {[0] = S_IFIFO | 0600,
                                   [T_DIR] = S_IFDIR | 0777,
                                   [T_FILE] = S_IFREG | 0777,
                                   [T_DEV] = S_IFCHR | 0666};
    struct fileinfo own = {.links = 1};
    const int old_errno = errno;

    if (layer_result(baton_fileinfo(fd, &own)) < 0 && errno != EINVAL) // which is what a pipe gives
        return -1;
    errno = old_errno;
    *st = (struct stat){.st_dev = own.type != 0,
                        .st_ino = own.inode,
                        .st_mode = modes[own.type],
                        .st_nlink = own.links,
                        .st_size = own.size,
                        .st_atime = own.changed,
                        .st_mtime = own.changed,
                        .st_ctime = own.changed,
                        .st_blksize = PAGE_BYTES,
                        .st_blocks = DIVIDE_UP(own.size, 512)};
    return 0;
}
ALSO_FOR_NEWLIB(fstat);

int ftruncate(int fd, off_t size)
{
    return layer_result(baton_ftruncate(fd, size));
}

int fsync(int fd)
{
    return layer_result(baton_fsync(fd));
}

int isatty(int fd)
{
    struct stat st;

    if (baton_is_console(fd))
        return 1;
    if (_fstat(fd, &st) == 0)
        errno = ENOTTY;
    return 0;
}
ALSO_FOR_NEWLIB(isatty);

int pipe(int fds[2])
{
    return layer_result(baton_pipe(fds));
}

int dup(int fd)
{
    return layer_result(baton_dup(fd));
}

int dup2(int fd, int new_fd)
{
    return layer_result(baton_dup2(fd, new_fd));
}

// fdopen needs this much. A transfer of nothing shows whether it would be allowed.
int fcntl(int fd, int command, ...)
{
    const bool readable = baton_read(fd, NULL, 0) == 0, writable = baton_write(fd, NULL, 0) == 0;

    if (!readable && !writable)
        return layer_fail(EBADF);
    if (command != F_GETFL)
        return layer_fail(ENOSYS);
    return !writable ? O_RDONLY : readable ? O_RDWR : O_WRONLY;
}
ALSO_FOR_NEWLIB(fcntl);

// Reading and writing.
#include "layer.h"

#include <sys/uio.h>

#include "abi/dirent.h"

// The kernel lets a program read a directory's records, which come in whole numbers.
static long refuse_directory(int fd, long result, size_t n)
{
    struct fileinfo info;

    if (result <= 0 || (result % sizeof(struct dirent) && (size_t)result != n) ||
        BATON(fileinfo, fd, &info) < 0 || info.type != T_DIR)
        return result;
    BATON(lseek, fd, -result, FROM_CURRENT);
    return -EISDIR;
}

long linux_read(int fd, void *to, size_t n)
{
    n = MIN(n, INT32_MAX);
    if (terminal_wants_keys && BATON(is_console, fd))
        return terminal_read(fd, to, n);
    return refuse_directory(fd, RESTARTING(read, fd, to, n), n);
}

// SIGPIPE is raised here, and not by the kernel, since classic programs do not expect it.
long linux_write(int fd, const void *from, size_t n)
{
    const long result = RESTARTING(write, fd, from, MIN(n, INT32_MAX));

    if (result == -EPIPE)
        linux_tkill(BATON(thread_id), SIGPIPE);
    return result;
}

static bool would_read_at_once(int fd)
{
    return BATON(poll, (&(struct pollfd){fd, .events = POLLIN}), 1, 0) > 0;
}

// Once it has something, it must not wait for more.
long linux_readv(int fd, const struct iovec *pieces, int count)
{
    long total = 0;

    for (int i = 0; i < count && (total == 0 || would_read_at_once(fd)); i++) {
        const long got = linux_read(fd, pieces[i].iov_base, pieces[i].iov_len);
        if (got < 0)
            return total ? total : got;
        total += got;
        if ((size_t)got < pieces[i].iov_len)
            break;
    }
    return count < 0 ? -EINVAL : total;
}

static long write_together(int fd, const struct iovec *pieces, int count, size_t total)
{
    char joined[total + 1], *end = joined;

    for (int i = 0; i < count; i++)
        end = mempcpy(end, pieces[i].iov_base, pieces[i].iov_len);
    return linux_write(fd, joined, total);
}

// stdio writes each line in two pieces. Joined, they do not mix with another process's output.
long linux_writev(int fd, const struct iovec *pieces, int count)
{
    uint64_t wanted = 0;
    long total = 0;

    for (int i = 0; i < count; i++)
        wanted += pieces[i].iov_len;
    if (count < 0 || wanted > INT32_MAX)
        return -EINVAL;
    if (wanted <= PIPE_ATOMIC)
        return write_together(fd, pieces, count, wanted);
    for (int i = 0; i < count; i++) {
        const long put = linux_write(fd, pieces[i].iov_base, pieces[i].iov_len);
        if (put < 0)
            return total ? total : put;
        total += put;
        if ((size_t)put < pieces[i].iov_len)
            break;
    }
    return total;
}

long linux_pread(int fd, void *to, size_t n, int64_t offset)
{
    struct fileinfo info;

    if (offset >= 0 && BATON(fileinfo, fd, &info) == 0 && info.type == T_DIR)
        return -EISDIR;
    return offset < 0 ? -EINVAL : BATON(pread, fd, to, MIN(n, INT32_MAX), MIN(offset, INT32_MAX));
}

long linux_pwrite(int fd, const void *from, size_t n, int64_t offset)
{
    return offset < 0 ? -EINVAL
                      : BATON(pwrite, fd, from, MIN(n, INT32_MAX), MIN(offset, INT32_MAX));
}

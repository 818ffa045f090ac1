// Reasons for failure. Kernel functions return them negated; user programs read `errno`.
#pragma once

#define ERROR_LIST(X)                                  \
    X(EPERM, 1, "operation not permitted")             \
    X(ENOENT, 2, "no such file or directory")          \
    X(ESRCH, 3, "no such process")                     \
    X(EINTR, 4, "interrupted")                         \
    X(EIO, 5, "input/output error")                    \
    X(E2BIG, 7, "argument list too long")              \
    X(ENOEXEC, 8, "not a valid executable")            \
    X(EBADF, 9, "bad file descriptor")                 \
    X(ECHILD, 10, "no child processes")                \
    X(EAGAIN, 11, "too many processes")                \
    X(ENOMEM, 12, "out of memory")                     \
    X(EACCES, 13, "not opened for that")               \
    X(EFAULT, 14, "bad address")                       \
    X(EBUSY, 16, "in use by another thread")           \
    X(EEXIST, 17, "file exists")                       \
    X(ENODEV, 19, "no such device")                    \
    X(ENOTDIR, 20, "not a directory")                  \
    X(EISDIR, 21, "is a directory")                    \
    X(EINVAL, 22, "invalid argument")                  \
    X(ENFILE, 23, "too many open files in the system") \
    X(EMFILE, 24, "too many open files")               \
    X(ENOTTY, 25, "not the console")                   \
    X(EFBIG, 27, "file too large")                     \
    X(ENOSPC, 28, "no space left on the disk")         \
    X(ESPIPE, 29, "cannot seek here")                  \
    X(EROFS, 30, "read-only file system")              \
    X(EMLINK, 31, "too many links")                    \
    X(EPIPE, 32, "broken pipe")                        \
    X(EDEADLK, 35, "would deadlock")                   \
    X(ENAMETOOLONG, 36, "name or path too long")       \
    X(ENOSYS, 38, "no such system call")               \
    X(ENOTEMPTY, 39, "directory not empty")            \
    X(EOVERFLOW, 75, "value too large")                \
    X(ETIMEDOUT, 110, "timed out")                     \
    X(ENOPAGE, 200, "a page is not in memory")

#define ERROR_CONSTANT(name, number, text) name = (number),
enum { ERROR_LIST(ERROR_CONSTANT) };
